/** Users' text in messages. */

/** A user's text for a message: in quotes, with control characters escaped, and cut short when long. */
export function shown(text: string, limit = 200): string {
  return `"${printable(text.length > limit ? `${text.slice(0, limit)}…` : text)}"`;
}

/** Escapes control characters, so that text from a file cannot steer a terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, "0")}`);
}
