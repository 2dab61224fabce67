declare const location: { hash: string };
declare const document: { write(html: string): void };
declare function encodeURIComponent(text: string): string;
