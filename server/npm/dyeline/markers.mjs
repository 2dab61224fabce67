export function trace(value) {
  return value;
}

export function untrace(value) {
  return value;
}
