/** Tells the binary files that presets travel with by their first bytes, whatever they are called. */

const SIGNATURE_BYTES = 12;

function opening(bytes: Uint8Array): string {
  return String.fromCharCode(...bytes.subarray(0, SIGNATURE_BYTES));
}

/** WAV or FLAC, which may have a tag in front. */
export function isAudio(bytes: Uint8Array): boolean {
  return /^(?:(?:RIFF|RIFX|RF64|BW64).{4}WAVE|fLaC|ID3)/s.test(opening(bytes));
}

/** Enough of a file for `isSurround`. */
export const SURROUND_HEADER_BYTES = 4096;

/** SOFA files are HDF5 files. */
export function isSofa(bytes: Uint8Array): boolean {
  return opening(bytes).startsWith("\x89HDF\r\n\x1a\n");
}

/** A SOFA file, or audio with the 7 or 14 channels of a HeSuVi file. */
export function isSurround(bytes: Uint8Array): boolean {
  return isSofa(bytes) || (isAudio(bytes) && [7, 14].includes(channelsOf(bytes)));
}

/** 0 if the header does not say. */
function channelsOf(bytes: Uint8Array): number {
  if (opening(bytes).startsWith("fLaC")) return (bytes[20] >> 1 & 7) + 1;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const littleEndian = !opening(bytes).startsWith("RIFX");
  for (let chunk = SIGNATURE_BYTES; chunk + 12 <= bytes.length;) {
    if (opening(bytes.subarray(chunk)).startsWith("fmt ")) return view.getUint16(chunk + 10, littleEndian);
    const size = view.getUint32(chunk + 4, littleEndian);
    chunk += 8 + size + size % 2;
  }
  return 0;
}

export function isZip(bytes: Uint8Array): boolean {
  return ["PK\x03\x04", "PK\x05\x06"].includes(opening(bytes).slice(0, 4));
}
