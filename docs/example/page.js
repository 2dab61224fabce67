export function page(title, body) {
  return `<!doctype html><title>${title}</title><main>${body}</main>`;
}
