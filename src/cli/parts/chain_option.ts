import { Option } from "@commander-js/extra-typings";

export interface ChainOption {
  chain?: string;
}

export function chainOption(): Option<"--chain <chain>"> {
  return new Option("--chain <chain>", "an id from `viperfxd chains` (default: main, the output in use)");
}
