/** The files through which systemd and the session bus start the daemon. `install` and the Debian package share them. */

import { BUS_NAME } from "../../dbus/names.ts";

export const UNIT_NAME = "viperfxd.service";
export const ACTIVATION_NAME = `${BUS_NAME}.service`;

/** At login the daemon may well be up before the sound server. */
const ARGUMENTS = "serve --wait-for-server";

const PLAIN_PATH = /^[\w./+-]+$/;

function checked(executable: string): string {
  if (!/\p{Cc}/u.test(executable)) return executable;
  throw new Error(`a service file cannot name ${JSON.stringify(executable)}, since it holds a control character`);
}

function systemdProgram(executable: string): string {
  if (PLAIN_PATH.test(executable)) return executable;
  // systemd refuses quotes and backslashes in a program's path, however they are escaped, but not in an argument.
  const argument = executable.replace(/["\\]/g, "\\$&").replace(/[%$]/g, "$&$&");
  return `/bin/sh -c 'exec "$$0" "$$@"' "${argument}"`;
}

function busProgram(executable: string): string {
  if (PLAIN_PATH.test(executable)) return executable;
  // The bus reads the line twice: first as a desktop file's value, with backslash escapes, then as shell words.
  return `'${executable.replaceAll("'", `'"'"'`)}'`.replaceAll("\\", "\\\\");
}

export function systemdUnit(executable: string): string {
  return `[Unit]
Description=System-wide audio effects (viperfxd)
After=pipewire.service pipewire-pulse.service wireplumber.service pulseaudio.service

[Service]
Type=dbus
BusName=${BUS_NAME}
ExecStart=${systemdProgram(checked(executable))} ${ARGUMENTS}
Restart=on-failure
RestartSec=1
Slice=session.slice

[Install]
WantedBy=default.target
`;
}

export function busActivation(executable: string): string {
  return `[D-BUS Service]
Name=${BUS_NAME}
Exec=${busProgram(checked(executable))} ${ARGUMENTS}
SystemdService=${UNIT_NAME}
`;
}
