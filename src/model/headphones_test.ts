import assert from "node:assert/strict";
import { chooseProfile, describeProfile, modelsOf, profilesOfDevice, searchProfiles } from "./headphones.ts";

const CATALOGUE = [
  ["Acme WF-10XM4", "crinacle"],
  ["Acme WH-10XM4 (ANC on)", "Bo"],
  ["Acme WH-10XM40", "oratory1990"],
  ["Acme WH-10XM4", "Bo"],
  ["Acme WH-10XM4", "Rtings", "Rig 5128"],
  ["Acme WH-10XM4", "crinacle", "Rig 711"],
  ["Acme WH-10XM4", "crinacle", "Rig 4620"],
  ["Acme Echo", "Bo"],
  ["Acme AirBuds", "Bo"],
  ["Acme AirBuds+", "Bo"],
  ["Acme Airbuds Pro 2", "Bo"],
  ["Acme AirBuds Pro2", "Rtings"],
  ["Acme Motion 4 Wireless", "Bo"],
  ["Acme Motion True Wireless 4", "Bo"],
  ["Acme Aero (ANC off)", "Bo"],
  ["Acme Aero (ANC on)", "Bo"],
  ["Bose QuietComfort 9", "Bo"],
  ["RØK & Söhne Été 1", "Bo"],
].map(([name, source, rig = ""]) => ({ name, source, rig }));

Deno.test("a search finds the exact model first, and its best source first, however it is typed", () => {
  for (const text of ["wh10xm4", "WH 10 xm-4", "acmewh10xm4", "ＷＨ–10XM4™", "xm4 wh acme"]) {
    const found = searchProfiles(CATALOGUE, text);
    assert.deepEqual(modelsOf(found), ["Acme WH-10XM4", "Acme WH-10XM4 (ANC on)", "Acme WH-10XM40"], text);
    assert.deepEqual(found.slice(0, 4).map(({ source }) => source), ["crinacle", "crinacle", "Rtings", "Bo"]);
  }
  assert.deepEqual(searchProfiles(CATALOGUE, "(.*"), []);
});

Deno.test("a name chooses its model, or says why it cannot", () => {
  const chosen = (text, source?) => describeProfile(chooseProfile(CATALOGUE, text, source));
  for (const text of ["rok and sohne ete 1", "RØK Söhne ÉTÉ 1", "e\u0301te\u03011"]) assert.match(chosen(text), /^RØK/);
  assert.match(chosen("airbuds"), /AirBuds,/);
  assert.match(chosen("airbuds plus"), /AirBuds\+,/);
  assert.match(chosen("airbuds pro 2"), /by Rtings$/);
  assert.match(chosen("wh xm4"), /WH-10XM4, measured by crinacle on Rig 711$/);
  assert.match(chosen("wh10xm4", "CRINACLE 4620"), /Rig 4620$/);
  assert.match(chosen("wh10xm4 anc on"), /\(ANC on\)/);
  assert.throws(() => chosen("10xm4"), /fits 2 models; name one: "Acme WF-10XM4" or "Acme WH-10XM4"/);
  assert.throws(() => chosen("aero"), /name one: "Acme Aero \(ANC off\)" or "Acme Aero \(ANC on\)"/);
  assert.throws(() => chosen("motion 4"), /fits 2 models/);
  assert.throws(() => chosen("airbuds pro"), /no model is called just "airbuds pro"; did you mean "Acme AirBuds Pro2"/);
  assert.throws(() => chosen("acme wh10xn4"), /no headphones called .*; did you mean "Acme WH-10XM4"/);
  assert.throws(() => chosen("wf10xm4", "Bo"), /has no measurement by "Bo"; use "crinacle"/);
});

Deno.test("a device is matched to the model that it is named for, and to no other", () => {
  const modelOf = (description, name = "bluez_output.00_11_22.1") =>
    profilesOfDevice(CATALOGUE, { name, description })[0]?.name;
  assert.equal(modelOf("LE_WH-10XM4"), "Acme WH-10XM4");
  assert.equal(modelOf("Zoë’s AirBuds Pro 2 - Find My"), "Acme AirBuds Pro2");
  assert.equal(modelOf("AirBuds+ (A1B2)"), "Acme AirBuds+");
  assert.equal(modelOf("Bose QC9"), "Bose QuietComfort 9");
  assert.equal(modelOf("MOTION 4"), "Acme Motion 4 Wireless");
  assert.equal(modelOf("Acme Echo Analog Stereo", "alsa_output.usb"), "Acme Echo");
  assert.equal(modelOf("", "WF-10XM4"), "Acme WF-10XM4");
  for (const other of ["Echo", "10XM4", "Built-in Audio", "4", ""]) assert.equal(modelOf(other), undefined, other);
});
