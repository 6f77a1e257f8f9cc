// deno-lint-ignore-file no-control-regex
/**
 * Other programs' files that users take for a preset, a correction or an impulse response. Every reader asks
 * here first, so that none is misread, and the refusal says what the file is and what to do instead.
 */

import { NotAPreset } from "../model/preset.ts";
import { findTypedParameter } from "../model/values.ts";
import { decodeText } from "./text.ts";

interface Content {
  /** The first bytes, one character each. */
  readonly start: string;
  readonly text: string;
}

export interface Kind {
  /** Follows "is". */
  readonly what: string;
  readonly remedy: string;
  /** It is converted where a preset's file is asked for, and refused only elsewhere. */
  readonly isConverted?: boolean;
  matches(content: Content): boolean;
}

const startsWith = (pattern: RegExp) => ({ start }: Content): boolean => pattern.test(start);
const has = (...patterns: RegExp[]) => ({ text }: Content): boolean => patterns.every((pattern) => pattern.test(text));

const JSON_START = /^\s*(?:\[\s*)?\{\s*"/;
const IMPORT_IT = "take it in with `viperfxd preset import`";
const AS_FILTERS = "lines such as `Filter: ON PK Fc 100 Hz Gain 3 dB Q 1`";

/** The keys that are JamesDSP's alone, in its present and its GStreamer versions. */
const JAMESDSP_KEY = new RegExp(
  "^(?:master|masterswitch|bass|tone|convolver|crossfeed|bs2b|graphiceq|streq|compander|compression|stereowide|" +
    "liveprog|analogmodelling|headset)_\\w+$|^(?:ddc_file|tube_pregain|reverb_(?:final|lfo|lpf|reflection|osf)\\w*)$",
);
/** These are ours too, with other meanings. */
const SHARED_KEYS = ["reverb_enable", "reverb_wet", "reverb_width", "tube_enable", "ddc_enable"];

/** By the greater number of keys, so that a stray line does not make a file of ours foreign. */
function isJamesDsp({ text }: Content): boolean {
  const keys = Array.from(
    text.matchAll(/^[ \t]*(?:export |#viperfxd )?([\w-]{1,64})[ \t]*=/gm),
    ([, key]) => key.toLowerCase(),
  );
  const theirs = keys.filter((key) => JAMESDSP_KEY.test(key)).length;
  if (theirs === 0) return false;
  const ours = keys.filter((key) => !SHARED_KEYS.includes(key) && findTypedParameter(key)).length;
  return keys.includes("master_enable") ? theirs >= ours : theirs > ours;
}

export const JAMESDSP: Kind = {
  what: "a JamesDSP preset",
  remedy: IMPORT_IT,
  isConverted: true,
  matches: isJamesDsp,
};

export const EASYEFFECTS: Kind = {
  what: "an EasyEffects or PulseEffects preset",
  remedy: IMPORT_IT,
  isConverted: true,
  matches: has(
    JSON_START,
    /"plugins_order"|"(?:output|input)"\s*:\s*\{\s*"(?:blocklist|blacklist|equalizer|convolver|autogain|bass_enhancer)/,
  ),
};

/** The first that matches counts. */
const KINDS: Kind[] = [
  {
    what: "an archive other than zip",
    remedy: "unpack it, and import the folder",
    // 7-Zip, RAR, gzip, xz, Zstandard, bzip2 and tar.
    matches: startsWith(/^(?:7z\xbc\xaf|Rar!\x1a|\x1f\x8b|\xfd7zXZ|\x28\xb5\x2f\xfd|BZh\d1AY|.{257}ustar[\0 ]+0*\0)/s),
  },
  {
    what: "audio other than WAV or FLAC",
    remedy: "convert it to WAV or FLAC to use it as an impulse response",
    // Ogg, AIFF, MP4, Core Audio, WavPack, Wave64, Matroska and MP3.
    matches: startsWith(
      /^(?:OggS|FORM.{4}AIF|\0.{3}ftyp|caff\0|wvpk|riff\x2e\x91|\x1aE\xdf\xa3|\xff[\xf2\xf3\xfa\xfb])/s,
    ),
  },
  {
    what: "a picture or a PDF document",
    remedy: `write the filters that it shows in a text file, as ${AS_FILTERS}`,
    matches: startsWith(/^(?:%PDF-|\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF.{4}WEBP)/s),
  },
  {
    what: "a web page",
    remedy: "download the file itself, with the page's Raw or Download button",
    matches: has(/^\s*</, /^(?![^]*<map[\s/>]\s*<(?:int|boolean|string))/, /<(?:!doctype html|html|head|body)[\s>]/i),
  },
  {
    what: "a Git LFS pointer",
    remedy: "download the file itself, or run `git lfs pull`",
    matches: has(/^version https:\/\/git-lfs/),
  },
  EASYEFFECTS,
  {
    what: "a Poweramp preset",
    remedy: `write its bands in a text file, as ${AS_FILTERS}`,
    matches: has(JSON_START, /"bands"\s*:/, /"(?:parametric|preamp)"\s*:/),
  },
  {
    what: "a PipeWire configuration",
    remedy:
      `import the ParametricEQ.txt or impulse response that it was made from, or write its bands as ${AS_FILTERS}`,
    matches: has(/^[ \t{]*"?(?:context\.(?:modules|properties|objects)|filter\.graph)"?\s*[=:[{]/m),
  },
  {
    what: "a JSON file of some other program",
    remedy: "export its filters there as Equalizer APO text",
    matches: has(JSON_START),
  },
  {
    what: "a preset of Peace",
    remedy: "select it in Peace, and import the peace.txt that Peace then writes in Equalizer APO's config folder",
    matches: has(/^[ \t]*\[(?:(?:Frequencies|Gains|Qualities)\d*\]|General\][^[]*^PreAmp[ \t]*=)/im),
  },
  JAMESDSP,
  {
    what: "a preset of JamesDSP for Android",
    remedy: "import the .vdc file, impulse response or GraphicEQ line that it uses instead",
    matches: has(/^\s*</, /<map[\s>]/, /name="(?:dsp\.[a-z]+\.|(?:bass|tone|convolver|compander|liveprog)_enable")/),
  },
  {
    what: "a CamillaDSP configuration",
    remedy: `import the impulse response that it names, or write its biquads as ${AS_FILTERS}`,
    matches: has(/^filters:/m, /\btype: *["']?(?:Biquad|Conv|Gain)/),
  },
  {
    what: "a list of biquads for miniDSP",
    remedy: "in Room EQ Wizard, choose the Generic equaliser and export the filter settings as text",
    matches: has(/^biquad1,/m, /^b0 ?=/m),
  },
  {
    what: "an equalizer curve of Audacity",
    remedy: "write its points in a text file, as a line such as `GraphicEQ: 20 -1; 200 3`",
    matches: has(/^(?:FilterCurve|GraphicEq):f0="/i),
  },
  {
    what: "a measured frequency response",
    remedy: "make filters from it in AutoEq or Room EQ Wizard, and import those",
    matches: has(/^(?:frequency,raw\b|\* Freq\(Hz\))/m),
  },
];

export function foreignKind(bytes: Uint8Array): Kind | undefined {
  const content = { start: String.fromCharCode(...bytes.subarray(0, 300)), text: decodeText(bytes) };
  return KINDS.find((kind) => kind.matches(content));
}

/** Follows the file's name. `wanted` is what it was taken for, such as "a preset". */
export function describeForeign({ what, remedy, isConverted }: Kind, wanted?: string): string {
  const unread = isConverted ? "" : ", which viperfxd does not read";
  return `is ${what}${wanted && !what.startsWith(wanted) ? `, not ${wanted}` : unread}; ${remedy}`;
}

export function refuseForeign(bytes: Uint8Array, file: string, wanted?: string): void {
  const kind = foreignKind(bytes);
  if (kind) throw new NotAPreset(`${file} ${describeForeign(kind, wanted)}`);
}
