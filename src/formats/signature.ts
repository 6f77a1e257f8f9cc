/** Tells the binary files that presets travel with by their first bytes, whatever they are called. */

const SIGNATURE_BYTES = 12;

function opening(bytes: Uint8Array): string {
  return String.fromCharCode(...bytes.subarray(0, SIGNATURE_BYTES));
}

/** WAV or FLAC, which may have a tag in front. */
export function isAudio(bytes: Uint8Array): boolean {
  return /^(?:(?:RIFF|RIFX|RF64|BW64).{4}WAVE|fLaC|ID3)/s.test(opening(bytes));
}

export function isZip(bytes: Uint8Array): boolean {
  return ["PK\x03\x04", "PK\x05\x06"].includes(opening(bytes).slice(0, 4));
}
