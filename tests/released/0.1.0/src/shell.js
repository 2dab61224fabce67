export function run(command) {}

export function quote(word) {
  return `'${word}'`;
}
