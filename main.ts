// This comes first: it clears the launcher's variables before any child can start.
import "./src/base/self.ts";

// In the bundle, this is also where a worker starts.
if ("WorkerGlobalScope" in globalThis) import("./src/store/correction_worker.ts");
else {
  // WebKit is slow to start, so the panel's window does not wait for the commands to load.
  const only = Deno.args.length === 1 && Deno.args[0];
  if (only === "panel-window") Deno.exit((await import("./src/panel/window.ts")).showWindow() ? 0 : 1);
  if (only === "panel") (await import("./src/panel/run_self.ts")).windowProcess();
  Deno.exit(await (await import("./src/cli/program.ts")).run(Deno.args));
}
