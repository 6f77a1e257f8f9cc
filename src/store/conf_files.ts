/** Reading and changing the files of assignments on disk. */

import { lockFolder, writeAtomically } from "../base/atomic.ts";
import { MAX_TEXT_BYTES, readBytes, readStart } from "../base/files.ts";
import { folderOf } from "../base/paths.ts";
import { checkLineCount, Editor } from "../formats/conf_file.ts";
import { refuseForeign } from "../formats/foreign.ts";
import type { Variables } from "../formats/syntax.ts";
import { decodeLines, type Line } from "../formats/text.ts";

/** Reads a text file of ours. Another program's is refused for what it is, whatever its size, and never as `wanted`. */
export function readText(path: string, wanted?: string): Uint8Array {
  refuseForeign(readStart(path, MAX_TEXT_BYTES), path, wanted);
  return readBytes(path);
}

/** The lines of a file; none if it does not exist. */
export function readConfLines(file: string): Line[] {
  if (file === "/dev/null") return [];
  try {
    const lines = decodeLines(readText(file, "a Viper4Linux configuration"));
    checkLineCount(lines, file);
    return lines;
  } catch (error) {
    if ((error as Error).cause instanceof Deno.errors.NotFound) return [];
    throw error;
  }
}

/** Reads `file`, lets `edit` change it, and writes it if it did. Its folder must exist. */
export function editFile(file: string, variables: Variables | undefined, edit: (editor: Editor) => void): void {
  using _lock = lockFolder(folderOf(file));
  const editor = new Editor(readConfLines(file), variables);
  edit(editor);
  if (editor.changed) writeAtomically(file, editor.bytes());
}
