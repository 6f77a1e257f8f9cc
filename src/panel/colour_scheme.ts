/** The desktop's choice of light or dark. GTK 3 does not follow it by itself. */

import { Connection } from "../dbus/connection.ts";
import { Variant } from "../dbus/values.ts";

const PORTAL = {
  destination: "org.freedesktop.portal.Desktop",
  path: "/org/freedesktop/portal/desktop",
  interface: "org.freedesktop.portal.Settings",
};
const SETTING = ["org.freedesktop.appearance", "color-scheme"];
const PREFERS_DARK = 1;

function isDark(value: unknown): boolean {
  return value instanceof Variant ? isDark(value.value) : value === PREFERS_DARK;
}

/** Light is reported only as a change, so that a dark GTK theme holds where the desktop has no preference. */
export function followColourScheme(onScheme: (scheme: "dark" | "light") => void): AsyncDisposable {
  const connection = new Connection();
  const [group, key] = SETTING;
  connection.subscribe(`type=signal,interface=${PORTAL.interface},member=SettingChanged,arg0=${group},arg1=${key}`);
  connection.listen({
    onMessage(incoming): void {
      using message = incoming;
      if (message.member === "SettingChanged") onScheme(isDark(message.read()[2]) ? "dark" : "light");
    },
    onDisconnect() {},
  });
  // Many desktops have no portal.
  connection.request(PORTAL, "Read", "ss", ...SETTING).then(([value]) => isDark(value) && onScheme("dark"), () => {});
  return connection;
}
