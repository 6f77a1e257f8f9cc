/**
 * Who may use the panel. The address holds a ticket, which a page trades once for the key, so an address that was seen
 * in a command line or a history is of no use. The key is no cookie: those would go to every port of this machine.
 */

export const LOOPBACK = "127.0.0.1";

function secret(): string {
  return crypto.getRandomValues(new Uint8Array(24)).toHex();
}

/** It takes the same time wherever they differ. Loading `node:crypto` for that would hold up the first view. */
function matches(given: string | null, wanted: string | undefined): boolean {
  const [a, b] = [given ?? "", wanted ?? ""].map((text) => new TextEncoder().encode(text));
  return b.length > 0 && a.length === b.length && b.reduce((differs, byte, at) => differs | (byte ^ a[at]), 0) === 0;
}

function socketTable(name: string): string[][] {
  try {
    return Deno.readTextFileSync(`/proc/net/${name}`).split("\n").map((line) => line.trim().split(/\s+/));
  } catch {
    return [];
  }
}

/**
 * Whether the kernel has this end of a connection as ours, so that not even a ticket taken before its use serves
 * another user. Where the kernel lists no sockets, the secrets have to do.
 */
function isOwnUser(peer: Deno.NetAddr, port: number): boolean {
  const hex = (number: number, digits: number): string => number.toString(16).toUpperCase().padStart(digits, "0");
  const end = (host: string, port: number): string =>
    `${host.split(".").reverse().map((part) => hex(Number(part), 2)).join("")}:${hex(port, 4)}`;
  const [theirs, ours] = [end(peer.hostname, peer.port), end(LOOPBACK, port)];
  const rowIn = (rows: string[][]) => rows.find(([, from, to]) => from?.endsWith(theirs) && to.endsWith(ours));
  const table = socketTable("tcp");
  if (!table.some(([, from]) => from === ours)) return true;
  return (rowIn(table) ?? rowIn(socketTable("tcp6")))?.[7] === String(Deno.uid());
}

export class Gate {
  readonly origin: string;
  #ticket: string | undefined;
  readonly #key = secret();

  constructor(private readonly port: number) {
    this.origin = `http://${LOOPBACK}:${port}`;
  }

  /** Any earlier one stops working. A fragment is never sent, so a prefetch cannot use the ticket up. */
  newAddress(): string {
    return `${this.origin}/#${this.#ticket = secret()}`;
  }

  /** Refuses another name for this machine, as in DNS rebinding, and whatever another site has caused. */
  isAddressedRightly({ headers }: Request): boolean {
    const isOwnOrLink = !/site$/.test(headers.get("sec-fetch-site") ?? "") ||
      headers.get("sec-fetch-dest") === "document";
    return `http://${headers.get("host")}` === this.origin && (headers.get("origin") ?? this.origin) === this.origin &&
      isOwnOrLink;
  }

  /** The key, for the ticket the first time, and for the key itself at any time. */
  admit(request: Request, peer: Deno.NetAddr, given: string | null): string | undefined {
    const hasTicket = matches(given, this.#ticket);
    if (!hasTicket && !matches(given, this.#key)) return undefined;
    if (request.headers.get("origin") !== this.origin || !isOwnUser(peer, this.port)) return undefined;
    if (hasTicket) this.#ticket = undefined;
    return this.#key;
  }

  hasKey(request: Request, given: string | null): boolean {
    return request.headers.get("origin") === this.origin && matches(given, this.#key);
  }
}
