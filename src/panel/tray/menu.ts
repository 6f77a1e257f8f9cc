/** A menu that the desktop draws: com.canonical.dbusmenu, version 3. */

import { messageOf } from "../../base/errors.ts";
import { warn } from "../../base/output.ts";
import type { Interface, Property } from "../../dbus/interface.ts";
import { BusError } from "../../dbus/libdbus.ts";
import type { BusObject } from "../../dbus/object.ts";
import { Variant } from "../../dbus/values.ts";

/** One without a label is a separator. */
export interface Item {
  readonly label?: string;
  readonly toggle?: { type: "checkmark" | "radio"; isOn: boolean };
  readonly children?: readonly Item[];
  run?(): unknown;
}

const LAYOUT = "(ia{sv}av)";

export function constants(values: Record<string, [type: string, value: unknown]>): Map<string, Property> {
  return new Map(Object.entries(values).map(([name, [type, value]]) => [name, { type, get: () => value }]));
}

function propertiesOf({ label, toggle, children }: Item, names: readonly string[] = []): Record<string, Variant> {
  const all = {
    "type": label === undefined && !children ? "separator" : undefined,
    "label": label?.replaceAll("_", "__"), // A single one would mark an access key.
    "toggle-type": toggle?.type,
    "toggle-state": toggle && Number(toggle.isOn),
    "children-display": children && "submenu",
  };
  const wanted = Object.entries(all).filter(([name, value]) =>
    value !== undefined && (names.length === 0 || names.includes(name))
  );
  return Object.fromEntries(
    wanted.map(([name, value]) => [name, new Variant(typeof value === "number" ? "i" : "s", value)]),
  );
}

interface Node {
  readonly item: Item;
  readonly childIds: number[];
}

export class Menu {
  object?: BusObject;
  #revision = 0;
  #nodes = new Map<number, Node>();
  /** An item keeps its number, so that a click on an outdated menu never reaches another. */
  readonly #ids = new Map([["", 0]]);
  #shown = "";

  readonly interface: Interface = {
    name: "com.canonical.dbusmenu",
    properties: constants({
      Version: ["u", 3],
      TextDirection: ["s", "ltr"],
      Status: ["s", "normal"],
      IconThemePath: ["as", []],
    }),
    methods: {
      GetLayout: {
        takes: { parentId: "i", recursionDepth: "i", propertyNames: "as" },
        gives: { revision: "u", layout: LAYOUT },
        run: (id: number, depth: number, names: string[]) => [this.#revision, this.#layout(id, depth, names)],
      },
      GetGroupProperties: {
        takes: { ids: "ai", propertyNames: "as" },
        gives: { properties: "a(ia{sv})" },
        run: (ids: number[], names: string[]) =>
          [...this.#nodes].filter(([id]) => ids.length === 0 || ids.includes(id))
            .map(([id, { item }]) => [id, propertiesOf(item, names)]),
      },
      GetProperty: {
        takes: { id: "i", name: "s" },
        gives: { value: "v" },
        run: (id: number, name: string): Variant => {
          const [value] = Object.values(propertiesOf(this.#node(id).item, [name]));
          if (!value) throw new BusError("InvalidArgs", `item ${id} has no property ${name}`);
          return value;
        },
      },
      Event: {
        takes: { id: "i", eventId: "s", data: "v", timestamp: "u" },
        run: (id: number, event: string) => void this.#react(this.#node(id), event),
      },
      EventGroup: {
        takes: { events: "a(isvu)" },
        gives: { idErrors: "ai" },
        run: (events: [number, string][]): number[] => {
          for (const [id, event] of events) this.#react(this.#nodes.get(id), event);
          return events.map(([id]) => id).filter((id) => !this.#nodes.has(id));
        },
      },
      AboutToShow: { takes: { id: "i" }, gives: { needUpdate: "b" }, run: () => false },
      AboutToShowGroup: { takes: { ids: "ai" }, gives: { updatesNeeded: "ai", idErrors: "ai" }, run: () => [[], []] },
    },
    signals: {
      LayoutUpdated: { revision: "u", parent: "i" },
      ItemsPropertiesUpdated: { updatedProps: "a(ia{sv})", removedProps: "a(ias)" },
    },
  };

  show(items: readonly Item[]): void {
    this.#nodes = new Map();
    this.#add({ children: items }, "");
    const shown = JSON.stringify(items);
    if (shown === this.#shown) return;
    this.#shown = shown;
    this.object?.emit(this.interface, "LayoutUpdated", ++this.#revision, 0);
    // Some desktops read the properties of an item only once.
    const properties = [...this.#nodes].map(([id, { item }]) => [id, propertiesOf(item)]);
    this.object?.emit(this.interface, "ItemsPropertiesUpdated", properties, []);
  }

  #add(item: Item, path: string): number {
    const id = this.#ids.get(path) ?? this.#ids.size;
    this.#ids.set(path, id);
    const childIds = (item.children ?? []).map((child) => this.#add(child, `${path}/${child.label ?? ""}`));
    this.#nodes.set(id, { item, childIds });
    return id;
  }

  #node(id: number): Node {
    const node = this.#nodes.get(id);
    if (!node) throw new BusError("InvalidArgs", `the menu has no item ${id}`);
    return node;
  }

  #layout(id: number, depth: number, names: readonly string[]): unknown[] {
    const { item, childIds } = this.#node(id);
    const children = depth === 0 ? [] : childIds.map((id) => new Variant(LAYOUT, this.#layout(id, depth - 1, names)));
    return [id, propertiesOf(item, names), children];
  }

  async #react(node: Node | undefined, event: string): Promise<void> {
    try {
      if (event === "clicked") await node?.item.run?.();
    } catch (error) {
      warn(messageOf(error));
    }
  }
}
