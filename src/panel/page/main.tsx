/// <reference no-default-lib="true" />
/// <reference lib="esnext" />
/// <reference lib="dom" />
/// <reference lib="dom.iterable" />
/// <reference lib="deno.ns" />

/** The panel's page. It takes only types and pure modules from the rest of src/; Deno's names are for those types. */

import { render } from "preact";
import { App } from "./app.tsx";
import { measureAhead } from "./graph/curve.ts";
import { phase, start } from "./state/daemon.ts";

start(measureAhead).catch(() => phase.value = "closed");
render(<App />, document.body);
