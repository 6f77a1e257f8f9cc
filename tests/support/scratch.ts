/** A temporary folder for a test's files, with a user's configuration folder inside it. */

import { locationIn } from "../../src/store/folders.ts";
import { folderOf } from "../../src/base/paths.ts";

export class Scratch implements Disposable {
  readonly folder = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "vfx" }));
  /** Not made. `env` leads the program to it. */
  readonly location = locationIn(`${this.folder}/config/viper4linux`);
  readonly env = { XDG_CONFIG_HOME: `${this.folder}/config` };

  path(name: string): string {
    return name.startsWith("/") ? name : `${this.folder}/${name}`;
  }

  /** Makes the folders above it, and returns the file's path. */
  write(name: string, content: string | Uint8Array): string {
    const path = this.path(name);
    Deno.mkdirSync(folderOf(path), { recursive: true });
    Deno.writeFileSync(path, typeof content === "string" ? new TextEncoder().encode(content) : content);
    return path;
  }

  read(name: string): string {
    return Deno.readTextFileSync(this.path(name));
  }

  /** Every file below a folder, relative to it and sorted. */
  files(name = "."): string[] {
    return [...Deno.readDirSync(this.path(name))].flatMap((entry) =>
      entry.isDirectory ? this.files(`${name}/${entry.name}`).map((file) => `${entry.name}/${file}`) : entry.name
    ).sort();
  }

  [Symbol.dispose](): void {
    Deno.removeSync(this.folder, { recursive: true });
  }
}
