/** Makes SOFA files, with netCDF's `ncgen`. */

import assert from "node:assert/strict";
import { run } from "./program.ts";
import type { Scratch } from "./scratch.ts";

export interface Measurement {
  /** Degrees to the left, degrees up, and metres; or x, y and z if the file is `cartesian`. */
  position: number[];
  left: number[];
  right: number[];
  /** In frames, for each ear. */
  delays?: number[];
}

export async function sofa(
  scratch: Scratch,
  name: string,
  measurements: Measurement[],
  { rate = 48000, cartesian = false, convention = "SimpleFreeFieldHRIR" } = {},
): Promise<string> {
  const place = (variable: string, shape: string, isCartesian = true) =>
    `double ${variable}(${shape}); ${variable}:Type = "${isCartesian ? "cartesian" : "spherical"}";
    ${variable}:Units = "${isCartesian ? "metre" : "degree, degree, metre"}";`;
  const text = `netcdf head {
    dimensions: I = 1; C = 3; R = 2; E = 1; N = ${measurements[0].left.length}; M = ${measurements.length};
    variables:
      ${place("ListenerPosition", "I, C")} ${place("ReceiverPosition", "R, C, I")}
      ${place("SourcePosition", "M, C", cartesian)} ${place("EmitterPosition", "E, C, I")}
      double ListenerUp(I, C); ${place("ListenerView", "I, C")}
      double Data.IR(M, R, N); double Data.Delay(M, R);
      double Data.SamplingRate(I); Data.SamplingRate:Units = "hertz";
      :Conventions = "SOFA"; :Version = "1.0"; :SOFAConventions = "${convention}"; :SOFAConventionsVersion = "1.0";
      :APIName = "ncgen"; :APIVersion = "1"; :DataType = "FIR"; :RoomType = "free field"; :Title = "${name}";
    data:
      ListenerPosition = 0, 0, 0; ReceiverPosition = 0, 0.09, 0, 0, -0.09, 0; EmitterPosition = 0, 0, 0;
      ListenerUp = 0, 0, 1; ListenerView = 1, 0, 0; Data.SamplingRate = ${rate};
      SourcePosition = ${measurements.flatMap(({ position }) => position)};
      Data.IR = ${measurements.flatMap(({ left, right }) => [...left, ...right])};
      Data.Delay = ${measurements.flatMap(({ delays }) => delays ?? [0, 0])};
  }`;
  const { code, stderr } = await run(["ncgen", "-k", "nc4", "-o", scratch.path(name), scratch.write("head.cdl", text)]);
  assert.equal(code, 0, stderr);
  return scratch.path(name);
}
