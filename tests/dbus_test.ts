/** The classic interface, as `gdbus` and `dbus-send` see it. */

import assert from "node:assert/strict";
import { Variant } from "../src/dbus/values.ts";
import { dbusSend, EXTENDED, gdbusCall, NAME, PATH, stage } from "./support/bus.ts";
import { run } from "./support/program.ts";
import { committedMasks, Session } from "./support/session.ts";
import { amplitudeAt, frequency, wav } from "./support/signal.ts";
import { waitFor } from "./support/wait.ts";

const PROPERTIES = "org.freedesktop.DBus.Properties";
const [EQ, LIM, MSWITCH, ALL] = [1 << 7, 1 << 9, 1 << 10, 0x1FFFF];

Deno.test("the classic interface describes itself", async (t) => {
  await using session = await Session.start();
  const call = (member, ...args) => gdbusCall(session.env, member, ...args);
  const gdbus = async (...args) => (await run(["gdbus", ...args, "--session", "-d", NAME], session)).stdout;

  await t.step("a browser finds the object from the root, with 76 read-write properties", async () => {
    const tree = await gdbus("introspect", "--recurse", "-o", "/");
    assert.match(tree, /node \/me \{[^]*node \/me\/noahbliss \{[^]*node \/me\/noahbliss\/ViperFx \{/);
    const [classic] = /interface me\.noahbliss\.ViperFx \{[^]*?\n *\};/.exec(tree);
    assert.equal(classic.match(/readwrite [bis] /g).length, 76);
    assert.match(classic, /CommitPropertyGroups\(in +u mask,\s+out u result\)/);
    assert.match(classic, /PropertiesCommitted\(u mask\)/);
    assert.doesNotMatch(classic, /fx_enabled|in_volume/);
    for (const standard of ["Properties", "Introspectable", "Peer"]) {
      assert.ok(tree.includes(`interface org.freedesktop.DBus.${standard} {`));
    }
  });

  await t.step("GetAll holds the classic properties and nothing of ours", async () => {
    const all = await call(`${PROPERTIES}.GetAll`, NAME);
    assert.equal(all.match(/': </g).length, 76);
    assert.match(all, /'conv_ir_path': <''>.*'fx_enable': <true>.*'vb_freq': <76>/);
    assert.match(await call(`${PROPERTIES}.GetAll`, EXTENDED), /^\(\{'in_volume': <50>, 'speaker_mode': <false>/);
  });

  await t.step("versions, names and caps", async () => {
    assert.match(await call("GetVersion"), /^\('([3-9]|\d\d+)\.\d+\.\d+',\)$/);
    assert.equal(await call("GetPackageName"), "('viperfx-plugin',)");
    const [running] = /\d+\.\d+\.\d+/.exec((await run(["gst-launch-1.0", "--gst-version"])).stdout);
    assert.equal(await call("GetGstVersion"), `('${running}.0',)`);
    const caps = (await call("GetAllowedCapabilities")).slice(2, -3);
    const launch = [
      "gst-launch-1.0",
      "audiotestsrc",
      "num-buffers=1",
      "!",
      "capsfilter",
      `caps=${caps}`,
      "!",
      "fakesink",
    ];
    assert.equal((await run(launch)).code, 0, caps);
    assert.equal(await call("org.freedesktop.DBus.Peer.Ping"), "()");
  });

  await t.step("the driver's status follows commits, not Sets", async () => {
    const status = async (id) => parseInt((await call("GetDriverStatus", String(id))).slice(1));
    const ids = [0x8001, 0x8003, 0x8004, 0x8005, 0x8006, 0x8007, 0x8008, 0];
    assert.deepEqual(await Promise.all(ids.map(status)), [0x2050004, 1, 1, 1, 48000, 0, -99, -99]);

    session.write("half.irs", wav(Float32Array.of(1, 1)));
    await stage(session.env, { fx_enable: false, conv_enable: true, conv_ir_path: session.path("half.irs") });
    await call(`${PROPERTIES}.Set`, EXTENDED, "speaker_mode", "<true>");
    assert.deepEqual(await Promise.all([0x8003, 0x8005, 0x8007].map(status)), [1, 1, 0]);
    await call("CommitProperties");
    assert.deepEqual(await Promise.all([0x8003, 0x8005].map(status)), [0, 2]);
    assert.ok(await status(0x8007) > 0);
  });
});

Deno.test("a Set is staged, and only the commit of its group is heard", async () => {
  await using session = await Session.start();
  const call = (member, ...args) => gdbusCall(session.env, member, ...args);
  const monitor = await session.monitor();

  await stage(session.env, { out_volume: 40, fx_enabled: false });
  assert.equal(await call(`${PROPERTIES}.Get`, NAME, "out_volume"), "(<40>,)");
  await monitor.printed(/PropertiesChanged \('me.noahbliss.ViperFx', \{'fx_enable': <false>\}, @as \[\]\)/);
  assert.equal(await call("CommitPropertyGroups", "0"), "(uint32 0,)");
  assert.equal(await call("CommitPropertyGroups", String(EQ)), "(uint32 0,)");
  assert.equal(await call("CommitPropertyGroups", String(ALL + 1 + LIM)), "(uint32 3,)");
  await session.gainStays(0.5);

  await call("CommitPropertyGroups", String(LIM));
  await session.gainBecomes(0.2);
  assert.equal(await call(`${PROPERTIES}.Get`, NAME, "fx_enable"), "(<false>,)");
  await session.gainStays(0.2);

  await call("CommitPropertyGroups", String(MSWITCH | EQ));
  await session.gainBecomes(1);
  assert.equal(await call("CommitProperties"), "(uint32 0,)");
  await waitFor("the last signal", () => committedMasks(monitor).includes(ALL));
  assert.deepEqual(committedMasks(monitor), [EQ, LIM, MSWITCH | EQ, ALL]);
  assert.throws(() => session.read("audio.conf"), Deno.errors.NotFound, "a plain commit saves nothing");
});

Deno.test("an unusable impulse response fails no commit, and status says why", async () => {
  await using session = await Session.start();
  await stage(session.env, { conv_enable: true, conv_ir_path: "/nowhere/hall.irs", out_volume: 50 });
  assert.equal(await gdbusCall(session.env, "CommitProperties"), "(uint32 0,)");
  await session.gainBecomes(0.25);
  assert.match(await session.output("status"), /Problem: .*\/nowhere\/hall\.irs/);
});

Deno.test("the test tone is in tune at any rate, and gives the sound back", async () => {
  await using session = await Session.start({ rate: 96000, files: { "audio.conf": "fx_enable=false\n" } });
  const start = session.frames;
  assert.equal(await gdbusCall(session.env, "PlayTestTone", "440", "48000"), "(uint32 0,)");
  const heard = await session.listen(session.frames - start + 72000, start);
  const windows = Array.from({ length: heard.length / 9600 }, (_, at) => heard.subarray(9600 * at, 9600 * (at + 1)));
  const tone = windows.filter((window) => Math.abs(amplitudeAt(window, 440, 96000) - 0.25) < 0.0005);
  assert.ok(tone.length >= 3 && tone.length <= 5, `the tone fills ${tone.length} tenths of a second`);
  assert.ok(Math.abs(frequency(tone[1], 96000) - 440) < 0.1);
  await session.gainBecomes(1);
});

Deno.test("wrong calls get the standard errors, and change nothing", async (t) => {
  await using session = await Session.start();
  const before = await session.json("get");
  const set = (name, value) => [`${PROPERTIES}.Set`, `string:${NAME}`, `string:${name}`, value];

  await t.step("slips", async () => {
    const cases = [
      [set("eq_band1", "variant:int32:1201"), /InvalidArgs: .*eq_band1.*-1200 to 1200/],
      [set("eq_band1", "variant:string:3"), /InvalidArgs: .*type i, not s.*-1200 to 1200/],
      [set("vb_gain", "variant:uint32:3"), /InvalidArgs: .*0 to 800/],
      [set("vb_enable", "variant:int32:1"), /InvalidArgs: .*true or false/],
      [set("vb_gain", "int32:3"), /InvalidArgs: Set takes \(ssv\), not \(ssi\)/],
      [set("vb_gian", "variant:int32:3"), /UnknownProperty: .*did you mean vb_gain/],
      [set("in_volume", "variant:int32:3"), /UnknownProperty: .*ViperFx\.Extended/],
      [set("__proto__", "variant:int32:3"), /UnknownProperty/],
      [[`${PROPERTIES}.GetAll`, "string:no.such"], /UnknownInterface/],
      [["no.such.Method"], /UnknownInterface/],
      [["constructor"], /UnknownMethod/],
      [["CommitPropertyGroups"], /InvalidArgs/],
      [["PlayTestTone", "int32:440", "int32:100"], /InvalidArgs: PlayTestTone takes \(uu\)/],
    ];
    for (const [args, error] of cases) assert.match((await dbusSend(session.env, ...args)).stderr, error);
    const astray = ["dbus-send", "--print-reply", `--dest=${NAME}`, "/elsewhere", `${NAME}.GetVersion`];
    assert.match((await run(astray, session)).stderr, /UnknownObject/);
  });

  await t.step("messages of absurd shape or size", async () => {
    await using connection = session.bus.connect();
    const target = { destination: NAME, path: PATH, interface: PROPERTIES };
    const set = (name, value) => () => connection.call(target, "Set", "ssv", NAME, name, value);
    const nested = Array.from({ length: 50 }).reduce((inner) => new Variant("v", inner), new Variant("i", 1));
    assert.throws(set("vb_gain", nested), { name: /InvalidArgs/ });
    assert.throws(set("vb_gain", new Variant("a{s(xtd)}", { a: [-1n, 1n, NaN] })), { name: /InvalidArgs/ });
    assert.throws(set("vb_gain", new Variant("ay", new Uint8Array(200_000))), { name: /LimitsExceeded/ });
    assert.throws(set("conv_ir_path", new Variant("s", "é".repeat(1 << 20))), { message: /4095 bytes/ });
    assert.throws(set("x".repeat(1 << 20), new Variant("i", 1)), { name: /UnknownProperty/ });
    await run(["dbus-send", "--type=signal", `--dest=${NAME}`, PATH, `${EXTENDED}.Quit`], session);
  });

  await gdbusCall(session.env, "CommitProperties");
  assert.deepEqual(await session.json("get"), before);
  await session.gainStays(0.5);
});
