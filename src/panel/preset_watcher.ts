/** Tells when presets or bindings may have changed. Commands and the Qt client write them without the daemon. */

import { folderOf, statOf } from "../base/paths.ts";
import { PresetStore } from "../store/presets.ts";

const GATHER_MS = 100;

export function watchPresets(onChange: () => void): Disposable {
  const { folder, configFolder, bindingsFile } = new PresetStore();
  let watcher: Deno.FsWatcher | undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;

  // Folders come and go, so it starts afresh after each change.
  async function watch(): Promise<void> {
    watcher?.close();
    watcher = timer = undefined;
    let nearest = configFolder;
    while (!statOf(nearest)) nearest = folderOf(nearest);
    try {
      watcher = Deno.watchFs(statOf(folder) ? [nearest, folder] : nearest, { recursive: false });
      for await (const { kind, paths } of watcher) {
        const matters = (path: string) => path === bindingsFile || folder.startsWith(path) || folderOf(path) === folder;
        if (kind === "access" || !paths.some(matters)) continue;
        timer ??= setTimeout(() => {
          watch();
          onChange();
        }, GATHER_MS);
      }
    } catch {
      // Without a watch, the page still lists the presets whenever it shows them or changes one.
    }
  }

  watch();
  return {
    [Symbol.dispose](): void {
      clearTimeout(timer);
      watcher?.close();
    },
  };
}
