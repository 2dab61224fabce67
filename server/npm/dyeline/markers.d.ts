/**
 * Returns `value`. dyeline takes it for a source, and shows `label` on everything that depends on it.
 * @param label A string literal. Without one, the calls of a file are `t1`, `t2` and so on.
 */
export function trace<T>(value: T, label?: string): T;

/**
 * Returns `value`. dyeline takes it for sanitized; nothing is cleaned.
 * @param label The source that it is safe from, as a string literal. `"*"` or none means every source.
 * @param kind The kind of sink that it is safe for, such as `"html"`. None means every kind.
 */
export function untrace<T>(value: T, label?: string, kind?: string): T;
