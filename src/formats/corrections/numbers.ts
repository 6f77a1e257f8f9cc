/** A number in users' text, whatever their locale. */

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d{1,3})?$/i;

/** Takes a decimal point or comma and a typographic minus. NaN for anything else, empty text and hexadecimal too. */
export function parseDecimal(text: string): number {
  const plain = text.trim().replace(/[−–]/g, "-").replace(",", ".");
  const value = plain.length <= 400 && DECIMAL.test(plain) ? Number(plain) : NaN;
  return Number.isFinite(value) ? value : NaN;
}
