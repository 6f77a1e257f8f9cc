/** The panel's own window, through WebKitGTK. GTK keeps the main thread, so it runs in a process of its own. */

import { statOf } from "../base/paths.ts";
import { APPLICATION_NAME, DESKTOP_ID } from "../client/install/desktop.ts";

/** GTK and GLib are found through it. Both of these versions are for GTK 3. */
const LIBRARIES = ["libwebkit2gtk-4.1.so.0", "libwebkit2gtk-4.0.so.37"];

const SYMBOLS = {
  g_set_prgname: { parameters: ["buffer"], result: "void" },
  g_signal_connect_data: { parameters: ["pointer", "buffer", "pointer", "pointer", "pointer", "u32"], result: "u64" },
  g_unix_fd_add: { parameters: ["i32", "u32", "pointer", "pointer"], result: "u32" },
  g_object_set_property: { parameters: ["pointer", "buffer", "buffer"], result: "void" },
  gtk_settings_get_default: { parameters: [], result: "pointer" },
  gtk_init_check: { parameters: ["pointer", "pointer"], result: "i32" },
  gtk_window_new: { parameters: ["i32"], result: "pointer" },
  gtk_window_set_title: { parameters: ["pointer", "buffer"], result: "void" },
  gtk_window_set_icon_name: { parameters: ["pointer", "buffer"], result: "void" },
  gtk_window_set_default_size: { parameters: ["pointer", "i32", "i32"], result: "void" },
  gtk_widget_set_size_request: { parameters: ["pointer", "i32", "i32"], result: "void" },
  gtk_container_add: { parameters: ["pointer", "pointer"], result: "void" },
  gtk_widget_grab_focus: { parameters: ["pointer"], result: "void" },
  gtk_widget_show_all: { parameters: ["pointer"], result: "void" },
  gtk_main: { parameters: [], result: "void" },
  gtk_main_quit: { parameters: [], result: "void" },
  webkit_web_context_new_ephemeral: { parameters: [], result: "pointer" },
  webkit_web_view_new_with_context: { parameters: ["pointer"], result: "pointer" },
  webkit_web_view_load_uri: { parameters: ["pointer", "buffer"], result: "void" },
} as const;

const WITHOUT_OPENGL = { WEBKIT_DISABLE_COMPOSITING_MODE: "1", GDK_GL: "disable" };
const READABLE_OR_CLOSED = 1 | 16;
const BOOLEAN_TYPE = 20n;

function text(value: string): Uint8Array<ArrayBuffer> {
  return new TextEncoder().encode(`${value}\0`);
}

function openWebKit(): Deno.DynamicLibrary<typeof SYMBOLS>["symbols"] | undefined {
  for (const name of LIBRARIES) {
    try {
      return Deno.dlopen(name, SYMBOLS).symbols;
    } catch {
      // It is not installed.
    }
  }
}

/** Null at the end of the input. Lines are short and each is written at once, so none is ever cut. */
function readLines(): string[] | null {
  const bytes = new Uint8Array(4096);
  const length = Deno.stdin.readSync(bytes);
  return length ? new TextDecoder().decode(bytes.subarray(0, length)).trim().split("\n") : null;
}

/**
 * Runs until the user closes the window or standard input ends. Each line there is `dark`, `light` or the address to
 * show. Returns false at once if WebKitGTK or a display is missing.
 */
export function showWindow(): boolean {
  // Without a graphics card, OpenGL would run on the CPU, which is slower to load and to use than drawing directly.
  for (const [name, value] of statOf("/dev/dri") ? [] : Object.entries(WITHOUT_OPENGL)) {
    if (!Deno.env.has(name)) Deno.env.set(name, value);
  }
  const gtk = openWebKit();
  gtk?.g_set_prgname(text(DESKTOP_ID)); // Desktops find the icon by this name.
  if (!gtk?.gtk_init_check(null, null)) return false;

  const view = gtk.webkit_web_view_new_with_context(gtk.webkit_web_context_new_ephemeral());
  /** Returns whether the input goes on. */
  const obey = (): boolean => {
    const lines = readLines();
    for (const line of lines ?? []) {
      if (line === "dark" || line === "light") {
        const value = new BigUint64Array([BOOLEAN_TYPE, BigInt(line === "dark"), 0n]); // A GValue.
        gtk.g_object_set_property(gtk.gtk_settings_get_default(), text("gtk-application-prefer-dark-theme"), value);
      } else gtk.webkit_web_view_load_uri(view, text(line));
    }
    return lines !== null;
  };
  // The address comes first. It starts WebKit's own processes, which then load while the window is being made.
  if (!obey()) return true;

  const callback = (run: () => number) => new Deno.UnsafeCallback({ parameters: [], result: "i32" }, run).pointer;
  const quit = (): number => (gtk.gtk_main_quit(), 0);
  const window = gtk.gtk_window_new(0);
  gtk.gtk_window_set_title(window, text(APPLICATION_NAME));
  gtk.gtk_window_set_icon_name(window, text(DESKTOP_ID));
  gtk.gtk_window_set_default_size(window, 1240, 760);
  gtk.gtk_widget_set_size_request(window, 360, 420);
  gtk.gtk_container_add(window, view);
  gtk.g_signal_connect_data(window, text("destroy"), callback(quit), null, null, 0);
  gtk.g_unix_fd_add(0, READABLE_OR_CLOSED, callback(() => obey() ? 1 : quit()), null);
  gtk.gtk_widget_show_all(window);
  gtk.gtk_widget_grab_focus(view);
  gtk.gtk_main();
  return true;
}
