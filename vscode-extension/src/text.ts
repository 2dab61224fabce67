// Labels, excerpts and file names come from the user's files, so none of them may become markup.
import type { Place } from "./protocol";

/** One line, without the characters that would hide or reorder what follows. */
export function printable(text: string): string {
  return text.replace(/\s+/g, " ").replace(/[\p{Cc}\p{Bidi_Control}]/gu, "\uFFFD");
}

export function html(text: string): string {
  return printable(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A notification turns `[text](command:…)` into a link. */
export function withoutLinks(text: string): string {
  return printable(text).replaceAll("](", "] (");
}

export function count(number: number, noun: string): string {
  return `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
}

export function fileAndLine({ file, location }: Place): string {
  return `${file}:${location.range.start.line + 1}`;
}

export function nameAndLine(place: Place): string {
  return fileAndLine(place).slice(place.file.lastIndexOf("/") + 1);
}

/** For the places that show no code spans. */
export function plain(sentence: string): string {
  return printable(sentence).replaceAll("`", "");
}
