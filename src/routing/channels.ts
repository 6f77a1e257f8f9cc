/** Channel positions. Everywhere in routing they go by PipeWire's short names. */

export type Channels = readonly string[];

export const STEREO: Channels = ["FL", "FR"];

/** In the order of `spa_audio_channel`, from 2: the name, and PulseAudio's name. */
const POSITIONS: readonly (readonly [name: string, pulse?: string])[] = [
  ["MONO", "mono"],
  ["FL", "front-left"],
  ["FR", "front-right"],
  ["FC", "front-center"],
  ["LFE", "lfe"],
  ["SL", "side-left"],
  ["SR", "side-right"],
  ["FLC", "front-left-of-center"],
  ["FRC", "front-right-of-center"],
  ["RC", "rear-center"],
  ["RL", "rear-left"],
  ["RR", "rear-right"],
  ["TC", "top-center"],
  ["TFL", "top-front-left"],
  ["TFC", "top-front-center"],
  ["TFR", "top-front-right"],
  ["TRL", "top-rear-left"],
  ["TRC", "top-rear-center"],
  ["TRR", "top-rear-right"],
  ...["RLC", "RRC", "FLW", "FRW", "LFE2", "FLH", "FCH", "FRH", "TFLC", "TFRC", "TSL", "TSR"].map((name) =>
    [name] as const
  ),
  ...["LLFE", "RLFE", "BC", "BLC", "BRC"].map((name) => [name] as const),
];
const FIRST_POSITION = 2;
const FIRST_AUXILIARY = 0x1000;

/** A device's channel names, with auxiliary ones for all if any is unknown or repeated. */
export function distinct(names: readonly (string | undefined)[]): Channels {
  const known = (name = "") => /^AUX\d+$/.test(name) || POSITIONS.some(([position]) => position === name);
  const usable = names.every(known) && new Set(names).size === names.length;
  return names.map((name, index) => usable ? name! : `AUX${index}`);
}

export function spaPosition(name: string): number {
  const index = POSITIONS.findIndex(([position]) => position === name);
  return index >= 0 ? FIRST_POSITION + index : FIRST_AUXILIARY + Number(name.slice("AUX".length));
}

export function fromSpaPositions(positions: readonly number[]): Channels {
  return positions.map((position, index) => POSITIONS[position - FIRST_POSITION]?.[0] ?? `AUX${index}`);
}

/** As in WAV files, as far as 7.1 goes. Nothing if a channel is repeated or has no position. */
export function inUsualOrder(channels: Channels): Channels | undefined {
  const order = new Set(["FL", "FR", "FC", "LFE", "RL", "RR", ...POSITIONS.slice(1).map(([name]) => name)]);
  const sorted = [...order].filter((name) => channels.includes(name));
  return sorted.length === channels.length ? sorted : undefined;
}

export function fromPulseMap(map: string): Channels {
  return map.split(",").map((name) => POSITIONS.find(([, pulse]) => pulse === name)?.[0] ?? name.toUpperCase());
}

export function toPulseMap(channels: Channels): string {
  return channels.map((name) => POSITIONS.find(([position]) => position === name)?.[1] ?? name.toLowerCase()).join();
}
