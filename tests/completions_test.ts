/** Presses Tab in the real shells. */

import assert from "node:assert/strict";
import { programCommand, run, viperfxd } from "./support/program.ts";

/** A line, what Tab must offer on it, and what it must not. */
const CASES = [
  ["viperfxd sta", ["start", "status"], "stop"],
  ["viperfxd get eq_enable vb_", ["vb_gain", "vb_freq"], "vc_level"],
  ["viperfxd set --temporary reverb_w", ["reverb_wet", "reverb_width"], "reverb_dry"],
  ["viperfxd set vb_enable=", ["true", "false"], "vb_gain"],
  ["viperfxd set --", ["--temporary", "--no-commit"], "--json"],
  ["viperfxd commit V", ["VB", "VHE"], "EQ"],
  ["viperfxd serve --backend p", ["pipewire", "pulse"], "gstreamer"],
  ["viperfxd render a.wav b.wav --set ds_", ["ds_enable", "ds_level"], "eq_band1"],
  ["viperfxd preset load n", ["night", "noon"], "flat"],
  ["viperfxd eq add --chain app:m", ["mpd", "mpv"], "usb"],
  ["viperfxd eq add H", ["HSC", "HP1"], "LSC"],
  ["viperfxd set vb_mode=", ["0", "1", "2"], "true"],
];

/** Each prints the candidates for the line in `$LINE`. */
const SHELLS = {
  bash: (script) => [
    "bash",
    "-c",
    `source ${script}; read -ra COMP_WORDS <<<"$(sed 's/=/ =/; s/:/ : /' <<<"$LINE")"; COMP_CWORD=$((\${#COMP_WORDS[@]} - 1))
     _viperfxd; printf '%s\\n' "\${COMPREPLY[@]}"`,
  ],
  fish: (script) => ["fish", "--no-config", "-c", `source ${script}; complete -C "$LINE"`],
  // zsh completes only at a prompt. Ctrl-D lists the candidates there, and Ctrl-U clears the line.
  zsh: (script) => [
    "zsh",
    "-fc",
    `zmodload zsh/zpty; zpty shell zsh -fi
     zpty -w shell "PS1='> '; autoload compinit; compinit -uD; source ${script}; bindkey -e; print RE''ADY"
     zpty -r shell seen '*READY*> *'
     zpty -w shell "$LINE"$'\\C-d\\C-u'"print DO''NE"; zpty -r shell seen '*DONE*'; print -r -- $seen`,
  ],
};

for (const [shell, command] of Object.entries(SHELLS)) {
  Deno.test(`${shell} completes commands, options, properties, values and presets`, async () => {
    const folder = Deno.makeTempDirSync();
    try {
      const program = programCommand().map((word) => `'${word}'`).join(" ");
      Deno.writeTextFileSync(`${folder}/viperfxd`, `#!/bin/sh\nexec ${program} "$@"\n`, { mode: 0o755 });
      Deno.writeTextFileSync(`${folder}/script`, (await viperfxd(["completions", shell])).stdout);
      Deno.mkdirSync(`${folder}/viper4linux/presets`, { recursive: true });
      for (const name of ["noon", "n$(touch ran)"]) {
        Deno.writeTextFileSync(`${folder}/viper4linux/presets/${name}.conf`, "");
      }
      const bindings = ["application=mpv", "application=mpd", "device=usb"].map((target) => `preset=flat ${target}\n`);
      Deno.writeTextFileSync(`${folder}/viper4linux/bindings.conf`, bindings.join(""));
      const env = {
        PATH: `${folder}:${Deno.env.get("PATH")}`,
        XDG_CONFIG_HOME: folder,
        XDG_DATA_HOME: folder,
        TERM: "vt100",
      };

      for (const [line, offered, withheld] of CASES) {
        const { stdout, stderr } = await run(command(`${folder}/script`), { env: { ...env, LINE: line }, cwd: folder });
        for (const word of offered) assert.ok(stdout.includes(word), `${line}: no ${word} in ${stdout}${stderr}`);
        assert.ok(!stdout.includes(withheld), `${line}: ${withheld} in ${stdout}`);
      }
      assert.throws(() => Deno.statSync(`${folder}/ran`), Deno.errors.NotFound, "a preset's name was run");
    } finally {
      Deno.removeSync(folder, { recursive: true });
    }
  });
}
