/** Of the files of a collection that share a name, the one that a preset means. */

import type { Member } from "./collection.ts";
import { isLibraryFolder } from "./locate.ts";

const [STEP_UP, ASIDE] = [100, 300];

function foldersOf(path: string): string[] {
  return path.split("/").slice(0, -1);
}

/** What it costs to go `down` steps to a file, after steps up or not. Another preset's folder is further than `Kernel`. */
function costOf(folders: readonly string[], down: number, afterStepsUp: boolean): number {
  return down + (afterStepsUp && down > 0 && !isLibraryFolder(folders.at(-1)!) ? ASIDE : 0);
}

/** Knows the best file below each folder, since thousands of presets may each have a `kernel.irs` of their own. */
export class Namesakes {
  /** For a preset in that folder, and for one further down. */
  readonly #best = [0, 1].map(() => new Map<string, { member: Member; cost: number }>());

  constructor(members: readonly Member[]) {
    for (const member of members) {
      const folders = foldersOf(member.path);
      for (let down = 0; down < folders.length; down++) {
        const folder = folders.slice(0, folders.length - down).join("/");
        for (const [index, best] of this.#best.entries()) {
          const cost = costOf(folders, down, index > 0);
          if (cost < (best.get(folder)?.cost ?? Infinity)) best.set(folder, { member, cost });
        }
      }
    }
  }

  closestTo(preset: string): Member {
    const folders = foldersOf(preset);
    return folders.flatMap((_, up) => {
      const best = this.#best[Math.min(up, 1)].get(folders.slice(0, folders.length - up).join("/"));
      return best ? { member: best.member, cost: STEP_UP * up + best.cost } : [];
    }).sort((a, b) => a.cost - b.cost)[0].member;
  }
}
