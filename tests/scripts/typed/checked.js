// @ts-check
/** @param {string | undefined} name */
export function greet(name) {
  if (!name) return;
  document.write(name.trim() ? location.hash : encodeURIComponent(location.hash));
}

export const settings = {};
settings.size = 1;
export const cast = /** @type {{ size?: number }} */ (/** @type {unknown} */ (settings)).size;
