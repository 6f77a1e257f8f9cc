/**
 * The `key=value` syntax of the configuration files. Bash used to source them and the Qt client writes them without
 * any escaping, so a value has two readings. Nothing is ever executed.
 */

/** The variables that a value may use. Any other `$` is an ordinary character. */
export type Variables = ReadonlyMap<string, string>;

export interface Assignment {
  readonly key: string;
  /** The value as a shell reads it or, where a shell would stumble, `literal`. */
  readonly value: string;
  /** The value as the Qt client means it: the text as it stands, less one pair of quotes around it. */
  readonly literal: string;
  /** Where the assignment lies in its line. */
  readonly start: number;
  readonly end: number;
}

const KEY = /(?:export\s+)?([A-Za-z_][\w-]*)\s*=/iy;
const GAP = /[\s;]*/y;
const VARIABLE = /\$(?:(\w+)|\{(\w+)\})/y;
const C_ESCAPE = /\\(?:x([0-9a-fA-F]{1,2})|(.))/g;
const C_QUOTED = /\$'((?:[^'\\]|\\.)*)'/y;
/** What may follow a value: the end, a comment, or the next assignment. */
const VALUE_END = /[\s;]*$|[\s;]+(?:#|(?:export\s+)?[A-Za-z_][\w-]*=)/y;
const QUOTE_PAIRS = ['""', "''", "“”", "‘’", "„“"];

function matchAt(pattern: RegExp, text: string, index: number): RegExpExecArray | null {
  pattern.lastIndex = index;
  return pattern.exec(text);
}

/** The assignments in one line: none for a comment or a section heading. Throws for any other line. */
export function parseLine(line: string, variables: Variables = new Map()): Assignment[] {
  if (/^\s*[#;[]/.test(line)) return [];
  const assignments: Assignment[] = [];
  for (let start = 0;;) {
    start += matchAt(GAP, line, start)![0].length;
    if (start === line.length || line[start] === "#") return assignments;
    const key = matchAt(KEY, line, start);
    if (!key) throw new Error("this is not a setting; write NAME=VALUE, or start a comment with #");
    const { value, literal, end } = readValue(line, start + key[0].length, variables);
    assignments.push({ key: key[1], value, literal, start, end });
    start = end;
  }
}

/** What looks like a key in a line, even in one that cannot be parsed. */
export function keysIn(line: string): string[] {
  return line.split("=").slice(0, -1).map((text) => text.trimEnd().split(/[\s;]/).at(-1)!);
}

function readValue(line: string, from: number, variables: Variables): Pick<Assignment, "value" | "literal" | "end"> {
  if (matchAt(VALUE_END, line, from)) return { value: "", literal: "", end: from };
  const start = from + matchAt(/\s*/y, line, from)![0].length;
  const word = readWord(line, start, variables);
  if (word && matchAt(VALUE_END, line, word.end)) {
    const literal = withoutQuotes(line.slice(start, word.end));
    return { value: /^[“‘„]/.test(line[start]) ? literal : word.text, literal, end: word.end };
  }
  // No shell would take this: it has bare spaces or a lone quote, as people type them and the Qt client writes them.
  const text = line.slice(start).split(/\s#/, 1)[0].trimEnd();
  const literal = withoutQuotes(text);
  if (literal === text && !word && /^["']/.test(text)) throw new Error(`the closing ${text[0]} is missing`);
  return { value: literal, literal, end: start + text.length };
}

function withoutQuotes(text: string): string {
  return text.length >= 2 && QUOTE_PAIRS.includes(text[0] + text.at(-1)) ? text.slice(1, -1) : text;
}

/** Reads one word by the shell's rules. Nothing, if a quote is left open. */
function readWord(line: string, start: number, variables: Variables): { text: string; end: number } | undefined {
  let text = "";
  let inQuotes = false;
  let at = start;
  if (line.startsWith("~/", at) && variables.has("HOME")) [text, at] = [variables.get("HOME")!, at + 1];
  while (at < line.length && (inQuotes || !/[\s;]/.test(line[at]))) {
    const piece = readPiece(line, at, inQuotes, variables);
    if (!piece) return undefined;
    if (line[at] === '"') inQuotes = !inQuotes;
    text += piece.text;
    at += piece.length;
  }
  return inQuotes ? undefined : { text, end: at };
}

/** One character, escape, variable or single-quoted run, and how much of the line it takes. */
function readPiece(
  line: string,
  at: number,
  inQuotes: boolean,
  variables: Variables,
): { text: string; length: number } | undefined {
  const [character, next] = [line[at], line[at + 1]];
  if (character === '"') return { text: "", length: 1 };
  if (character === "\\" && next && (!inQuotes || '"\\$`'.includes(next))) return { text: next, length: 2 };
  if (character === "'" && !inQuotes) {
    const close = line.indexOf("'", at + 1);
    return close < 0 ? undefined : { text: line.slice(at + 1, close), length: close + 1 - at };
  }
  if (character === "$" && next === "'" && !inQuotes) {
    const quoted = matchAt(C_QUOTED, line, at);
    return quoted ? { text: quoted[1].replace(C_ESCAPE, unescapeC), length: quoted[0].length } : undefined;
  }
  const variable = character === "$" ? matchAt(VARIABLE, line, at) : null;
  const value = variable ? variables.get(variable[1] ?? variable[2]) : undefined;
  return variable && value !== undefined ? { text: value, length: variable[0].length } : { text: character, length: 1 };
}

function unescapeC(_escape: string, hex: string | undefined, character: string): string {
  if (hex) return String.fromCharCode(parseInt(hex, 16));
  return { n: "\n", r: "\r", t: "\t" }[character] ?? character;
}

/** `text` read as a single shell word, if it is one. */
export function asShellWord(text: string): string | undefined {
  const word = readWord(text, 0, new Map());
  return word?.end === text.length ? word.text : undefined;
}

/**
 * Writes text so that we read it back whatever it holds. The Qt client understands plain double quotes only, and cuts
 * a line at any `#`. What does not fit that is written in Bash's `$'…'` form, free of `#` and `"`: the client passes
 * that on untouched, and `locateFile` reads it.
 */
export function quote(text: string): string {
  // deno-lint-ignore no-control-regex
  const special = /[\x00-\x1f\x7f"#$'\\`]/g;
  // deno-lint-ignore no-control-regex
  if (!/[\x00-\x1f\x7f"#$\\`]/.test(text)) return `"${text}"`;
  return `$'${text.replace(special, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`)}'`;
}
