import assert from "node:assert/strict";
import { entriesOf } from "../base/paths.ts";
import { parameters } from "../native/schema.ts";
import { Uploads } from "./uploads.ts";

Deno.test("a file that an effect cannot use is refused by its own name, and not kept", async () => {
  using uploads = new Uploads();
  const folder = Deno.makeTempDirSync();
  for (const { name } of parameters().filter(({ file }) => file)) {
    await uploads.receive("batch", "junk.bin", new Blob(["\0\x01junk"]).stream(), 6);
    await assert.rejects(uploads.keep("batch", name, folder), /^Error: "?junk\.bin/);
  }
  assert.deepEqual(entriesOf(folder), []);
  Deno.removeSync(folder);
});
