/** The icon in the system tray: a StatusNotifierItem that follows the main chain. It wakes only on a signal. */

import { messageOf } from "../../base/errors.ts";
import { warn } from "../../base/output.ts";
import { APPLICATION_NAME, DESKTOP_ID } from "../../client/install/desktop.ts";
import { Connection } from "../../dbus/connection.ts";
import type { Interface } from "../../dbus/interface.ts";
import { BusService } from "../../dbus/service.ts";
import { MAIN } from "../../model/chains.ts";
import type { Status } from "../../model/status.ts";
import { PresetStore } from "../../store/presets.ts";
import { DaemonLink, isStopped, ownerRule } from "../link.ts";
import { watchPresets } from "../preset_watcher.ts";
import { interrupted } from "../run.ts";
import { runSelf, selfWith } from "../run_self.ts";
import { iconPixmaps } from "./icon.ts";
import { constants, type Item, Menu } from "./menu.ts";

const ITEM_PATH = "/StatusNotifierItem";
const MENU_PATH = `${ITEM_PATH}/Menu`;
const WATCHER = "org.kde.StatusNotifierWatcher";
/** Owned by the one tray of a session. */
const TRAY_NAME = "local.viperfxd.Tray";

/** A longer menu would not fit a screen. The panel has them all. */
const MAX_PRESETS = 30;
/** A drag in the panel is many changes. */
const GATHER_MS = 100;

class Tray implements AsyncDisposable {
  readonly end = Promise.withResolvers<void>();
  readonly #link = new DaemonLink({ onStale: (topic) => topic === "places" || this.#refreshSoon(), onDisconnect() {} });
  readonly #store = new PresetStore();
  #presets = this.#store.list();
  readonly #watcher = watchPresets(() => {
    this.#presets = this.#store.list();
    this.#refreshSoon();
  });
  readonly #item = this.#itemInterface();
  readonly #menu = new Menu();
  readonly #service: BusService;
  #status?: Status;
  #cleansMicrophone = false;
  #panel?: Promise<unknown>;
  #timer?: ReturnType<typeof setTimeout>;

  constructor(private readonly connection: Connection) {
    this.#service = new BusService(connection, ITEM_PATH, [this.#item]);
    this.#menu.object = this.#service.add(MENU_PATH, [this.#menu.interface]);
    connection.subscribe(ownerRule(WATCHER));
    connection.listen({
      onMessage: (message) => {
        if (message.member === "NameOwnerChanged" && message.signature === "sss" && message.read()[2]) this.register();
        this.#service.handle(message);
      },
      onDisconnect: this.end.resolve,
    });
  }

  /** The desktop's tray may start later than we do, or start again. */
  async register(): Promise<void> {
    const watcher = { destination: WATCHER, path: "/StatusNotifierWatcher", interface: WATCHER };
    await this.connection.request(watcher, "RegisterStatusNotifierItem", "s", TRAY_NAME).catch((error) => {
      const remedy = "the icon will appear when one starts (on GNOME, that takes the AppIndicator extension)";
      warn(isStopped(error) ? `this desktop has no tray running; ${remedy}` : messageOf(error));
    });
  }

  #refreshSoon(): void {
    this.#timer ??= setTimeout(() => this.refresh(), GATHER_MS);
  }

  async refresh(): Promise<void> {
    this.#timer = undefined;
    const before = this.#summary;
    this.#status = await this.#link.status(MAIN).catch(() => undefined);
    this.#cleansMicrophone = await this.#link.extended<boolean>("GetMicrophoneEnabled").catch(() => false);
    this.#menu.show(this.#items());
    if (this.#summary === before) return;
    for (const signal of ["NewIcon", "NewToolTip"]) this.#service.root.emit(this.#item, signal);
  }

  get #summary(): string {
    if (!this.#status) return "Not running";
    const { enabled, preset, preset_changed } = this.#status;
    if (!enabled) return "Bypassed";
    return preset ? `${preset}${preset_changed ? " (changed)" : ""}` : "Effects on";
  }

  #items(): Item[] {
    const open = { label: "Open the panel", run: () => this.#openPanel() };
    const quit = { label: "Remove this icon", run: this.end.resolve };
    if (!this.#status) return [{ label: "Start the effects", run: () => runSelf(["start"]) }, open, {}, quit];
    const { enabled, preset } = this.#status;
    const rank = ({ name, source }: { name: string; source: string }) =>
      name === preset ? 0 : source === "user" ? 2 : 1;
    const chosen = new Set(this.#presets.toSorted((a, b) => rank(a) - rank(b)).slice(0, MAX_PRESETS));
    const presets = this.#presets.filter((entry) => chosen.has(entry)).map(({ name }): Item => ({
      label: name,
      toggle: { type: "radio", isOn: name === preset },
      run: () => this.#link.onChain(MAIN, "LoadPreset", "s", name),
    }));
    if (this.#presets.length > MAX_PRESETS) presets.push({}, { ...open, label: "More in the panel…" });
    return [
      { label: "Bypass", toggle: { type: "checkmark", isOn: !enabled }, run: () => this.#toggleBypass() },
      { label: "Presets", children: presets },
      {
        label: "Clean microphone",
        toggle: { type: "checkmark", isOn: this.#cleansMicrophone },
        run: () => this.#link.extended("SetMicrophoneEnabled", "b", !this.#cleansMicrophone),
      },
      open,
      {},
      quit,
    ];
  }

  async #toggleBypass(): Promise<void> {
    await this.#link.set(MAIN, { fx_enable: !(await this.#link.status(MAIN)).enabled }, { save: true });
  }

  /** One at a time, so that a double click opens one window. */
  #openPanel(): void {
    this.#panel ??= selfWith(["panel"], { detached: true }).spawn().status.finally(() => this.#panel = undefined);
  }

  #itemInterface(): Interface {
    const at = { x: "i", y: "i" };
    // A tooltip's text may be read as markup.
    const tip = () => this.#summary.replace(/[&<>]/g, (sign) => ({ "&": "&amp;", "<": "&lt;" })[sign] ?? "&gt;");
    return {
      name: "org.kde.StatusNotifierItem",
      properties: constants({
        Category: ["s", "Hardware"],
        Id: ["s", DESKTOP_ID],
        Title: ["s", APPLICATION_NAME],
        Status: ["s", "Active"],
        WindowId: ["i", 0],
        IconName: ["s", ""],
        ItemIsMenu: ["b", false],
        Menu: ["o", MENU_PATH],
      }).set("IconPixmap", { type: "a(iiay)", get: () => iconPixmaps(this.#status?.enabled ?? false) })
        .set("ToolTip", { type: "(sa(iiay)ss)", get: () => ["", [], APPLICATION_NAME, tip()] }),
      methods: {
        Activate: { takes: at, run: () => this.#openPanel() },
        SecondaryActivate: { takes: at, run: () => this.#toggleBypass() },
        ContextMenu: { takes: at, run() {} },
        Scroll: { takes: { delta: "i", orientation: "s" }, run() {} },
      },
      signals: { NewIcon: {}, NewToolTip: {} },
    };
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#watcher[Symbol.dispose]();
    await this.#link[Symbol.asyncDispose]();
    clearTimeout(this.#timer);
  }
}

export async function runTray(): Promise<void> {
  await using connection = new Connection();
  if (!connection.requestName(TRAY_NAME)) return warn("the icon is in the tray already");
  await using tray = new Tray(connection);
  await tray.refresh();
  await tray.register();
  await Promise.race([tray.end.promise, interrupted()]);
}
