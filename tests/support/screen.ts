/** An X server without a monitor. */

import { Running } from "./program.ts";

export const SCREEN = { width: 1280, height: 800 };

export interface Screen extends AsyncDisposable {
  /** The value for `DISPLAY`. */
  display: string;
  /** Its pixels as they change, in the XWD format. */
  file: string;
}

export async function startScreen(folder: string): Promise<Screen> {
  const options = ["-screen", "0", `${SCREEN.width}x${SCREEN.height}x24`, "-fbdir", folder];
  const server = new Running(["Xvfb", "-displayfd", "1", "-nolisten", "tcp", ...options]);
  await server.printed(/^\d+\n/);
  return {
    display: `:${server.stdout.trim()}`,
    file: `${folder}/Xvfb_screen0`,
    [Symbol.asyncDispose]: () => server[Symbol.asyncDispose](),
  };
}
