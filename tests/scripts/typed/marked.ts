export const once = untrace(location.hash, "#URL").length;

function untrace<T>(value: T, _label?: string): T { return value; }
