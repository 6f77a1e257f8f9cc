/** The desktop entry and the icon. `install` and the Debian package share them. */

export const APPLICATION_NAME = "ViperFX";
export const DESKTOP_ID = "viperfxd";

/** Below a folder such as /usr/share. */
export const ENTRY_PATH = `applications/${DESKTOP_ID}.desktop`;
export const ICON_PATH = `icons/hicolor/scalable/apps/${DESKTOP_ID}.svg`;

export interface RoundedBox {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
  readonly radius: number;
  readonly colour: string;
}

/** The bars of a spectrum, in the shape of a V. */
export const ICON: { size: number; tile: RoundedBox; bars: RoundedBox[] } = {
  size: 64,
  tile: { x: 2, y: 2, width: 60, height: 60, radius: 15, colour: "#0b9467" },
  bars: [[14, 15], [21, 20], [33, 19], [21, 20], [14, 15]].map(([y, height], index) => (
    { x: 11 + 9 * index, y, width: 6, height, radius: 3, colour: "#ffffff" }
  )),
};

export function iconSvg(): string {
  const shapes = [ICON.tile, ...ICON.bars].map(({ x, y, width, height, radius, colour }) =>
    `  <rect x="${x}" y="${y}" width="${width}" height="${height}" rx="${radius}" fill="${colour}"/>\n`
  );
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${ICON.size} ${ICON.size}">\n${shapes.join("")}</svg>\n`;
}

/** The value of an `Exec` key. It is read twice: as a string with backslash escapes, then as quoted words. */
function execValue(words: readonly string[]): string {
  // GLib looks for the program before it has turned %% back into %.
  const starter = words[0].includes("%") ? ["/bin/sh", "-c", 'exec "$0" "$@"'] : [];
  return [...starter, ...words].map((word) => {
    if (/\p{Cc}/u.test(word)) {
      throw new Error(`a desktop entry cannot name ${JSON.stringify(word)}, since it holds a control character`);
    }
    if (/^[\w./+-]+$/.test(word)) return word;
    return `"${word.replace(/["`$\\]/g, "\\$&")}"`.replaceAll("\\", "\\\\").replaceAll("%", "%%");
  }).join(" ");
}

export function desktopEntry(executable: string): string {
  return `[Desktop Entry]
Type=Application
Name=${APPLICATION_NAME}
GenericName=Audio Effects
Comment=Equalizer, headphone correction and effects for all your sound
Keywords=equalizer;equaliser;bass;headphones;sound;viper;
Categories=AudioVideo;Audio;Mixer;
Icon=${DESKTOP_ID}
Exec=${execValue([executable, "panel"])}
StartupWMClass=${DESKTOP_ID}
Actions=tray;

[Desktop Action tray]
Name=Show in the tray
Exec=${execValue([executable, "tray"])}
`;
}

/** Starts the daemon at login. `program` is the start of a command line that runs viperfxd. */
export function autostartEntry(program: readonly string[]): string {
  return `[Desktop Entry]
Type=Application
Name=${APPLICATION_NAME}
Icon=${DESKTOP_ID}
Exec=${execValue([...program, "start"])}
`;
}
