/** How an interface is declared, and the introspection data that follows from it. */

/** D-Bus types by argument name, in order. */
export type Arguments = Readonly<Record<string, string>>;

export interface Method {
  readonly takes?: Arguments;
  /** For several values, `run` returns an array. */
  readonly gives?: Arguments;
  /** Gets arguments of the declared types, and may return a promise. A `BusError` reaches the caller by its name. */
  run(...args: never[]): unknown;
}

export interface Property {
  readonly type: string;
  /** What the property takes, for the message that refuses another type: "a whole number from 0 to 100". */
  readonly accepts?: string;
  get(): unknown;
  /** Gets a value of the declared type. Without it the property is read-only. */
  set?(value: never): void;
}

export interface Interface {
  readonly name: string;
  readonly methods: Readonly<Record<string, Method>>;
  readonly signals?: Readonly<Record<string, Arguments>>;
  readonly properties?: ReadonlyMap<string, Property>;
  /** Has the last word on a name that is not listed: returns the property it stands for, or throws. */
  unlistedProperty?(name: string): Property;
}

export function signatureOf(args: Arguments = {}): string {
  return Object.values(args).join("");
}

function argumentsXml(args: Arguments = {}, attributes = ""): string[] {
  return Object.entries(args).map(([name, type]) => `      <arg name="${name}" type="${type}"${attributes}/>`);
}

function interfaceXml({ name, methods, signals = {}, properties = new Map() }: Interface): string[] {
  return [
    `  <interface name="${name}">`,
    ...Object.entries(methods).flatMap(([name, { takes, gives }]) => [
      `    <method name="${name}">`,
      ...argumentsXml(takes, ' direction="in"'),
      ...argumentsXml(gives, ' direction="out"'),
      "    </method>",
    ]),
    ...Object.entries(signals).flatMap(([name, args]) => [
      `    <signal name="${name}">`,
      ...argumentsXml(args),
      "    </signal>",
    ]),
    ...[...properties].map(([name, { type, set }]) =>
      `    <property name="${name}" type="${type}" access="${set ? "readwrite" : "read"}"/>`
    ),
    "  </interface>",
  ];
}

export function introspectionXml(interfaces: readonly Interface[], children: readonly string[]): string {
  return [
    '<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"',
    ' "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">',
    "<node>",
    ...interfaces.flatMap(interfaceXml),
    ...children.map((child) => `  <node name="${child}"/>`),
    "</node>\n",
  ].join("\n");
}
