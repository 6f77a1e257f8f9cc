/** AutoEq's catalogue of headphones: a web address or a local folder, and the copy of its index that is kept. */

import { writeAtomically } from "../base/atomic.ts";
import { messageOf } from "../base/errors.ts";
import { readBytes } from "../base/files.ts";
import { absolute, folderOf, stateFolder, statOf } from "../base/paths.ts";
import { shown } from "../base/text.ts";
import {
  creditedProfile,
  type Index,
  type ListedProfile,
  MAX_INDEX_BYTES,
  MAX_PROFILE_BYTES,
  parseIndex,
} from "../formats/autoeq.ts";
import { decodeText } from "../formats/text.ts";
import { download, publicForm } from "./download.ts";
import { makeFolder } from "./folders.ts";

const AUTOEQ = "https://raw.githubusercontent.com/jaakkopasanen/AutoEq/master/results";
const INDEX = ["INDEX.md"];

const HOUR_MS = 3_600_000;
/** A kept index that is younger is used without asking the server. */
const FRESH_MS = 24 * HOUR_MS;

export class Catalogue {
  readonly #root: URL | string;

  constructor(
    address = Deno.env.get("VIPERFXD_AUTOEQ") || AUTOEQ,
    private readonly keptFile = `${stateFolder()}/autoeq-index.md`,
  ) {
    const url = URL.parse(address);
    if (!/^[a-z]+:\/\//i.test(address)) this.#root = absolute(address);
    else if (url?.protocol === "file:") this.#root = absolute(decodeURIComponent(url.pathname));
    else if (url && /^https?:$/.test(url.protocol)) this.#root = url;
    else throw new Error(`VIPERFXD_AUTOEQ is ${shown(address)}; use an http or https address, or a folder`);
  }

  /** May use the network. If that fails, the kept index serves, and a warning says how old it is. */
  async index({ refresh = false } = {}): Promise<Index> {
    const kept = this.keptIndex();
    const isRemote = this.#root instanceof URL;
    if (kept && isRemote && !refresh && Math.abs(kept.ageMs) < FRESH_MS) return kept;
    try {
      const bytes = await this.#read(INDEX, MAX_INDEX_BYTES);
      const { profiles, warnings } = parseIndex(bytes, this.#nameOf(INDEX));
      return { profiles, warnings: [...warnings, ...this.#keep(bytes)] };
    } catch (cause) {
      const remedy = isRemote ? "check the connection" : "VIPERFXD_AUTOEQ should name AutoEq's results folder";
      if (!kept || refresh) throw new Error(`${messageOf(cause)}; ${remedy}`, { cause });
      return {
        ...kept,
        warnings: [`${messageOf(cause)}; using the kept index, which is ${describeAge(kept.ageMs)} old`],
      };
    }
  }

  /** Never uses the network. Nothing, unless a whole index of this catalogue has been kept. */
  keptIndex(): (Index & { ageMs: number }) | undefined {
    try {
      const bytes = readBytes(this.keptFile, 2 * MAX_INDEX_BYTES);
      if (!decodeText(bytes).startsWith(this.#heading)) return undefined;
      const ageMs = Date.now() - Number(statOf(this.keptFile)?.mtime);
      return { profiles: parseIndex(bytes, this.keptFile).profiles, warnings: [], ageMs };
    } catch {
      return undefined;
    }
  }

  /** Downloads and checks a profile. Returns its text, with the credit on top. */
  async fetch(profile: ListedProfile): Promise<string> {
    return creditedProfile(profile, await this.#read(profile.path, MAX_PROFILE_BYTES), this.#nameOf(profile.path));
  }

  get #heading(): string {
    return `<!-- ${this.#nameOf(INDEX)} -->\n`;
  }

  /** Returns warnings. */
  #keep(bytes: Uint8Array): string[] {
    try {
      makeFolder(folderOf(this.keptFile));
      writeAtomically(this.keptFile, this.#heading + decodeText(bytes));
      return [];
    } catch (error) {
      return this.#root instanceof URL ? [`the index is not kept for use offline: ${messageOf(error)}`] : [];
    }
  }

  #locate(steps: readonly string[]): URL | string {
    if (typeof this.#root === "string") return [this.#root, ...steps].join("/");
    const url = new URL(this.#root);
    url.pathname = [url.pathname.replace(/\/+$/, ""), ...steps.map(encodeURIComponent)].join("/");
    return url;
  }

  #nameOf(steps: readonly string[]): string {
    const place = this.#locate(steps);
    return place instanceof URL ? publicForm(place) : place;
  }

  async #read(steps: readonly string[], maxBytes: number): Promise<Uint8Array> {
    const place = this.#locate(steps);
    return place instanceof URL ? await download(place, maxBytes) : readBytes(place, maxBytes);
  }
}

function describeAge(ageMs: number): string {
  const hours = Math.max(0, Math.floor(ageMs / HOUR_MS));
  return hours >= 48 ? `${Math.floor(hours / 24)} days` : hours >= 2 ? `${hours} hours` : "under 2 hours";
}
