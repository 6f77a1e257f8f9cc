/** What `install` puts where. */

import { absolute } from "../../base/paths.ts";
import { libraryPath } from "../../native/library.ts";
import { DESKTOP_ID, desktopEntry, ENTRY_PATH, ICON_PATH, iconSvg } from "./desktop.ts";
import { ACTIVATION_NAME, busActivation, systemdUnit, UNIT_NAME } from "./services.ts";

export type Item =
  | { readonly path: string; readonly bytes: Uint8Array; readonly mode: number }
  | { readonly path: string; readonly linkTo: string };

export interface Layout {
  readonly binFolder: string;
  readonly executable: string;
  readonly link: string;
  readonly plugin: string;
  readonly unit: string;
  readonly activation: string;
  readonly entry: string;
  readonly icon: string;
  readonly manFolder: string;
  /** The list of what was installed. */
  readonly receipt: string;
  /** The link that `systemctl --user enable` makes. */
  readonly enablement: string;
  /** The entry that starts the daemon at login where there is no unit. */
  readonly autostart: string;
}

/** The XDG rules say to ignore a relative path. */
function folderIn(variable: string): string | undefined {
  const path = Deno.env.get(variable);
  return path?.startsWith("/") ? absolute(path) : undefined;
}

export function userLayout(): Layout {
  const home = folderIn("HOME");
  if (!home) throw new Error("cannot find your folders; set HOME to the full path of your home folder");
  const binFolder = absolute(".local/bin", home);
  const data = folderIn("XDG_DATA_HOME") ?? absolute(".local/share", home);
  const config = folderIn("XDG_CONFIG_HOME") ?? absolute(".config", home);
  return {
    binFolder,
    executable: `${binFolder}/viperfxd`,
    link: `${binFolder}/viper`,
    plugin: `${data}/gstreamer-1.0/plugins/libgstviperfx.so`,
    unit: `${data}/systemd/user/${UNIT_NAME}`,
    activation: `${data}/dbus-1/services/${ACTIVATION_NAME}`,
    entry: `${data}/${ENTRY_PATH}`,
    icon: `${data}/${ICON_PATH}`,
    manFolder: `${data}/man/man1`,
    receipt: `${data}/viperfxd/installed.json`,
    enablement: `${config}/systemd/user/default.target.wants/${UNIT_NAME}`,
    autostart: `${config}/autostart/${DESKTOP_ID}.desktop`,
  };
}

/** In the order of writing: a file that starts the executable comes after it. */
export function itemsFor(layout: Layout, executable: string, manPages: ReadonlyMap<string, string>): Item[] {
  const encoder = new TextEncoder();
  return [
    { path: layout.executable, bytes: Deno.readFileSync(executable), mode: 0o755 },
    { path: layout.link, linkTo: "viperfxd" },
    { path: layout.plugin, bytes: Deno.readFileSync(libraryPath()), mode: 0o644 },
    { path: layout.unit, bytes: encoder.encode(systemdUnit(layout.executable)), mode: 0o644 },
    { path: layout.activation, bytes: encoder.encode(busActivation(layout.executable)), mode: 0o644 },
    { path: layout.icon, bytes: encoder.encode(iconSvg()), mode: 0o644 },
    { path: layout.entry, bytes: encoder.encode(desktopEntry(layout.executable)), mode: 0o644 },
    ...[...manPages].map(([name, roff]) => (
      { path: `${layout.manFolder}/${name}`, bytes: encoder.encode(roff), mode: 0o644 }
    )),
    { path: `${layout.manFolder}/viper.1`, linkTo: "viperfxd.1" },
  ];
}
