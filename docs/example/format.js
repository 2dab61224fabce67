import escapeHtml from "escape-html";

export function formatComment(text) {
  if (text.startsWith(">")) {
    const quote = text.slice(1);
    return `<blockquote>${quote}</blockquote>`;
  }
  return `<p>${escapeHtml(text)}</p>`;
}
