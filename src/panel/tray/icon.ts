/** The icon as pixels, so that the tray needs no installed theme. */

import { ICON, type RoundedBox } from "../../client/install/desktop.ts";

const SIZES = [22, 32, 48];
const GREY = { ...ICON, tile: { ...ICON.tile, colour: "#6b7280" } };

/** How much of the pixel whose centre is at `x`, `y` the box covers. */
function coverage(box: RoundedBox, x: number, y: number, scale: number): number {
  const beyond = (at: number, start: number, length: number): number =>
    Math.max(Math.abs(at / scale - start - length / 2) - length / 2 + box.radius, 0);
  const distance = Math.hypot(beyond(x, box.x, box.width), beyond(y, box.y, box.height)) - box.radius;
  return Math.min(Math.max(0.5 - distance * scale, 0), 1);
}

function channelsOf({ colour }: RoundedBox): number[] {
  return [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
}

/** Width, height and ARGB bytes, in several sizes. It is grey while the effects are not heard. */
export function iconPixmaps(isOn: boolean): [number, number, number[]][] {
  const { tile, bars, size: units } = isOn ? ICON : GREY;
  const [back, front] = [tile, bars[0]].map(channelsOf);
  return SIZES.map((size) => {
    const bytes = Array.from({ length: size * size }, (_, pixel) => {
      const cover = (box: RoundedBox) =>
        coverage(box, pixel % size + 0.5, Math.floor(pixel / size) + 0.5, size / units);
      const share = Math.max(...bars.map(cover));
      return [255 * cover(tile), ...back.map((value, at) => value + share * (front[at] - value))].map(Math.round);
    });
    return [size, size, bytes.flat()];
  });
}
