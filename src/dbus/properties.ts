/** org.freedesktop.DBus.Properties, for the properties of other interfaces. */

import type { Interface, Property } from "./interface.ts";
import { BusError } from "./libdbus.ts";
import { Variant } from "./values.ts";

export const PROPERTIES = "org.freedesktop.DBus.Properties";

function valueOf(property: Property): Variant {
  return new Variant(property.type, property.get());
}

/** The `a{sv}` of `GetAll` and `PropertiesChanged`. Names that the interface lacks are left out. */
export function propertyValues({ properties }: Interface, names?: Iterable<string>): Record<string, Variant> {
  const values: Record<string, Variant> = {};
  for (const name of names ?? properties?.keys() ?? []) {
    const property = properties?.get(name);
    if (property) values[name] = valueOf(property);
  }
  return values;
}

/** Gives `value` unless its type is not the property's. */
export function checkedValue(name: string, property: Pick<Property, "type" | "accepts">, value: Variant): unknown {
  if (value.type === property.type) return value.value;
  throw new BusError("InvalidArgs", `${name} takes type ${property.type}, not ${value.type}: ${property.accepts}`);
}

/** `interfaces` gives all those of the object. An empty interface name, as the standard allows, means the first. */
export function propertiesInterface(interfaces: () => readonly Interface[]): Interface {
  function findInterface(name: string): Interface {
    const found = interfaces().find((candidate) => name === "" || candidate.name === name);
    if (found) return found;
    throw new BusError("UnknownInterface", `there is no interface "${name}"; use ${interfaces()[0].name}`);
  }

  function findProperty(interfaceName: string, name: string): Property {
    const owner = interfaces().find((candidate) => interfaceName === "" && candidate.properties?.has(name)) ??
      findInterface(interfaceName);
    const found = owner.properties?.get(name) ?? owner.unlistedProperty?.(name);
    if (found) return found;
    throw new BusError("UnknownProperty", `${owner.name} has no property "${name}"`);
  }

  return {
    name: PROPERTIES,
    methods: {
      Get: {
        takes: { interface_name: "s", property_name: "s" },
        gives: { value: "v" },
        run: (owner: string, name: string) => valueOf(findProperty(owner, name)),
      },
      Set: {
        takes: { interface_name: "s", property_name: "s", value: "v" },
        run(owner: string, name: string, value: Variant): void {
          const property = findProperty(owner, name);
          if (!property.set) throw new BusError("PropertyReadOnly", `${name} can only be read`);
          property.set(checkedValue(name, property, value) as never);
        },
      },
      GetAll: {
        takes: { interface_name: "s" },
        gives: { properties: "a{sv}" },
        run: (owner: string) => propertyValues(findInterface(owner)),
      },
    },
    signals: {
      PropertiesChanged: { interface_name: "s", changed_properties: "a{sv}", invalidated_properties: "as" },
    },
  };
}
