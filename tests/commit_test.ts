/** A commit never blocks the bus. */

import assert from "node:assert/strict";
import { Message } from "../src/dbus/message.ts";
import { Variant } from "../src/dbus/values.ts";
import { Inotify } from "../src/native/inotify.ts";
import { EXTENDED, NAME, PATH } from "./support/bus.ts";
import { Session } from "./support/session.ts";
import { noise, wav } from "./support/signal.ts";
import { waitFor } from "./support/wait.ts";

Deno.test("calls are answered while a commit loads a long impulse response", async () => {
  const hall = wav(noise(2 * 44100 * 10, { peak: 0.001 }), { rate: 44100 });
  await using session = await Session.start({ files: { "hall.wav": hall } });
  await using connection = session.bus.connect();
  const target = { destination: NAME, path: PATH, interface: EXTENDED };
  const signals = [];
  const staged = Promise.withResolvers();
  connection.subscribe(`type=signal,path=${PATH}`);
  connection.listen({
    onMessage(incoming) {
      using message = incoming;
      signals.push(message.member);
      if (message.member === "PropertiesChanged") staged.resolve();
    },
  });

  using commit = Message.call(target, "SetSettings");
  const settings = { conv_enable: new Variant("b", true), conv_ir_path: new Variant("s", "hall.wav") };
  commit.write("a{sv}bb", [settings, true, false]);
  connection.send(commit);
  await staged.promise;
  // The load has begun. A daemon that waited for it would announce the commit before it answered.
  const responseHash = () => connection.call({ ...target, interface: NAME }, "GetDriverStatus", "u", 0x8007)[0];
  connection.call(target, "GetStatus");
  await Promise.resolve();
  assert.ok(!signals.includes("PropertiesCommitted"), "the status waited for the commit");
  await waitFor("the commit", () => signals.includes("PropertiesCommitted"));
  assert.ok(responseHash() > 0);
});

Deno.test("a correction is read again only when it has changed", async () => {
  await using session = await Session.start({ files: { "cans.txt": "Preamp: -20 dB\n" } });
  await session.output("set", "ddc_enable=true", "ddc_path=cans.txt");
  await session.gainBecomes(0.05);

  using inotify = new Inotify();
  const IN_OPEN = 0x20;
  inotify.watch(session.path("cans.txt"), IN_OPEN);
  await session.output("set", "out_volume=200");
  await session.gainBecomes(0.1);
  assert.deepEqual([...inotify.events()], []);

  session.write("cans.txt", "Preamp: -40 dB\n");
  await session.output("commit");
  await session.gainBecomes(0.01);
});
