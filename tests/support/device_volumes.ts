/** Prints the volumes that the desktop back end reports, at each change. */

import { Processor } from "../../src/native/processor.ts";
import { openDesktopBackend } from "../../src/routing/desktop.ts";

const backend = await openDesktopBackend("auto", {
  routing: { excluded: [], unbound: new Processor(), boundTo: () => undefined, applications: new Map() },
  onChange: () =>
    console.log(
      backend.state().devices.map(({ name, volumeDb }) => `${name} ${volumeDb.toFixed(1)}`).sort().join(", "),
    ),
  onEnd: () => {},
  log: () => {},
}, { forever: true });
