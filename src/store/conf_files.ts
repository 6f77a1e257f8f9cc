/** Reading and changing the files of assignments on disk. */

import { lockFolder, writeAtomically } from "../base/atomic.ts";
import { readBytes } from "../base/files.ts";
import { folderOf } from "../base/paths.ts";
import { checkLineCount, Editor } from "../formats/conf_file.ts";
import type { Variables } from "../formats/syntax.ts";
import { decodeLines, type Line } from "../formats/text.ts";

/** The lines of a file; none if it does not exist. */
export function readConfLines(file: string): Line[] {
  if (file === "/dev/null") return [];
  try {
    const lines = decodeLines(readBytes(file));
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
