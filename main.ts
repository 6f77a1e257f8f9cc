// This comes first: it clears the launcher's variables before any child can start.
import "./src/base/self.ts";
import { run } from "./src/cli/program.ts";

Deno.exit(await run(Deno.args));
