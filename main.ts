// This comes first: it clears the launcher's variables before any child can start.
import "./src/base/self.ts";
import { run } from "./src/cli/program.ts";

// In the bundle, this is also where a worker starts.
if ("WorkerGlobalScope" in globalThis) import("./src/store/correction_worker.ts");
else Deno.exit(await run(Deno.args));
