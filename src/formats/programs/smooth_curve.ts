/** A cubic through points that never overshoots them (Fritsch and Carlson's PCHIP), held level beyond the ends. */
export function smoothCurve(given: readonly (readonly [number, number])[]): (x: number) => number {
  const points = [...new Map(given)].sort(([a], [b]) => a - b);
  const widths = points.slice(1).map(([x], index) => x - points[index][0]);
  const rises = widths.map((width, index) => (points[index + 1][1] - points[index][1]) / width);
  const slopes = points.map((_, index) => {
    const [before, after] = [rises[index - 1], rises[index]];
    if (!(before * after > 0)) return 0;
    const [a, b] = [widths[index - 1] + 2 * widths[index], 2 * widths[index - 1] + widths[index]];
    return (a + b) / (a / before + b / after);
  });
  return (x) => {
    const index = points.findLastIndex(([at]) => at <= x);
    if (index < 0 || index === widths.length) return points[Math.max(index, 0)][1];
    const [[start, from], [, to], width] = [points[index], points[index + 1], widths[index]];
    const t = (x - start) / width;
    return from + (to - from) * t * t * (3 - 2 * t) +
      width * t * (1 - t) * (slopes[index] * (1 - t) - slopes[index + 1] * t);
  };
}
