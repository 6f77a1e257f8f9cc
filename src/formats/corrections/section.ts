/** One biquad, with the feedback terms added: H(z) = (b0 + b1/z + b2/z²) / (1 − a1/z − a2/z²). */

import type { Section } from "../../native/processor.ts";

/** No headphone needs a thousandfold boost, so a filter that has one is a mistake, and a loud one. */
export const MAX_GAIN_DB = 60;

/** How far from the unit circle a pole still counts as on it: rounding in a file, and in finding the roots. */
const ON_CIRCLE = 1e-6;
/** Where such a pole is moved to. At 48 kHz that is 0.4 Hz from the circle, which changes 20 Hz by 0.002 dB. */
const SETTLED_RADIUS = 1 - 5e-5;

/** The gain in decibels at `angle` radians a sample. */
export function sectionGainDb([b0, b1, b2, a1, a2]: Section, angle: number): number {
  const [cosine, sine] = [Math.cos(angle), Math.sin(angle)];
  const magnitude = (first: number, middle: number, last: number): number =>
    Math.hypot((first + last) * cosine + middle, (first - last) * sine);
  return 20 * Math.log10(magnitude(b0, b1, b2) / magnitude(1, -a1, -a2));
}

/** The angles at which a section's gain can peak: those of its poles, and both ends of the band. */
export function peakAngles([, , , a1, a2]: Section): number[] {
  const discriminant = a1 * a1 + 4 * a2;
  return discriminant < 0 ? [0, Math.atan2(Math.sqrt(-discriminant), a1), Math.PI] : [0, Math.PI];
}

/**
 * The section in a form that is safe to run for ever, or nothing if it is unstable. Real files have poles exactly on
 * the unit circle, left by rounding and cancelled by zeros. Those are taken out or moved just inside.
 */
export function stabilised(section: Section): Section | undefined {
  if (!section.every(Number.isFinite)) return undefined;
  const [b0, b1, b2, a1, a2] = section;
  const discriminant = a1 * a1 + 4 * a2;
  const realPoles = [1, -1].map((sign) => (a1 + sign * Math.sqrt(discriminant)) / 2);
  const radius = discriminant < 0 ? Math.sqrt(-a2) : Math.max(...realPoles.map(Math.abs));
  if (!(radius <= 1 + ON_CIRCLE)) return undefined;
  if (radius < 1 - ON_CIRCLE) return section;

  if (Math.abs(b1 + b0 * a1) + Math.abs(b2 + b0 * a2) <= ON_CIRCLE * Math.abs(b0)) return [b0, 0, 0, 0, 0];
  const [p, q] = realPoles.map((pole) => Math.sign(pole) * Math.min(Math.abs(pole), SETTLED_RADIUS));
  const settled: Section = discriminant < 0
    ? [b0, b1, b2, a1 * SETTLED_RADIUS / radius, -(SETTLED_RADIUS ** 2)]
    : [b0, b1, b2, p + q, -p * q];
  // With no zero to cancel it, the pole is an oscillator or an integrator.
  return peakAngles(settled).every((angle) => sectionGainDb(settled, angle) <= MAX_GAIN_DB) ? settled : undefined;
}
