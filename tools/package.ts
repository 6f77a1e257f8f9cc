/** Makes a Debian package of what the build left in dist/, there or in the folder that is named. */

import { createHash } from "node:crypto";
import { readdirSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { gzipSync } from "node:zlib";
import { ACTIVATION_NAME, busActivation, systemdUnit, UNIT_NAME } from "../src/client/install/services.ts";
import { desktopEntry, ENTRY_PATH, ICON_PATH, iconSvg } from "../src/client/install/desktop.ts";
import { VERSION } from "../src/base/version.ts";
import { manPages } from "../src/cli/parts/man_pages.ts";
import { createProgram } from "../src/cli/program.ts";
import { licences } from "./build/licences.ts";
import { capture, script } from "./shell.ts";

const EXECUTABLE = "dist/viperfxd";
const LIBRARY = "dist/libgstviperfx.so";
const MANUAL = "usr/share/doc/viperfxd";
const MAN_PAGES = "usr/share/man/man1";
const LINKS = { "usr/bin/viper": "viperfxd", [`${MAN_PAGES}/viper.1.gz`]: "viperfxd.1.gz" };
const PACKAGE_VERSION = `${VERSION}-1`;

/** The field needs an address. The project has none, and `.invalid` is reserved for saying so. */
const MAINTAINER = `${Deno.env.get("DEBFULLNAME") ?? "The viperfxd contributors"} <${
  Deno.env.get("DEBEMAIL") ?? "nobody@viperfxd.invalid"
}>`;

type Files = Record<string, string | Uint8Array>;

function compressed(text: string): Uint8Array {
  return gzipSync(text, { level: 9 });
}

function debianChangelog(): string {
  const date = new Date(1000 * Number(Deno.env.get("SOURCE_DATE_EPOCH") ?? Date.now() / 1000));
  return `viperfxd (${PACKAGE_VERSION}) unstable; urgency=medium

  * Package viperfxd ${VERSION}. Its changes are in changelog.gz.

 -- ${MAINTAINER}  ${date.toUTCString().replace("GMT", "+0000")}
`;
}

async function contents(): Promise<Files> {
  const completions = (shell: string) => capture([EXECUTABLE, "completions", shell]);
  const pages = readdirSync("docs", { recursive: true }).map((name) => `docs/${name}`)
    .filter((path) => Deno.statSync(path).isFile).concat("README.md", "CHANGELOG.md", "CONTRIBUTING.md");
  return {
    "usr/bin/viperfxd": Deno.readFileSync(EXECUTABLE),
    "usr/lib/x86_64-linux-gnu/gstreamer-1.0/libgstviperfx.so": Deno.readFileSync(LIBRARY),
    [`usr/lib/systemd/user/${UNIT_NAME}`]: systemdUnit("/usr/bin/viperfxd"),
    [`usr/share/dbus-1/services/${ACTIVATION_NAME}`]: busActivation("/usr/bin/viperfxd"),
    [`usr/share/${ENTRY_PATH}`]: desktopEntry("/usr/bin/viperfxd"),
    [`usr/share/${ICON_PATH}`]: iconSvg(),
    "usr/share/bash-completion/completions/viperfxd": await completions("bash"),
    "usr/share/zsh/vendor-completions/_viperfxd": await completions("zsh"),
    "usr/share/fish/vendor_completions.d/viperfxd.fish": await completions("fish"),
    [`${MANUAL}/copyright`]: licences(),
    [`${MANUAL}/changelog.gz`]: compressed(Deno.readTextFileSync("CHANGELOG.md")),
    [`${MANUAL}/changelog.Debian.gz`]: compressed(debianChangelog()),
    "usr/share/lintian/overrides/viperfxd": Deno.readTextFileSync("packaging/lintian-overrides"),
    ...Object.fromEntries(
      [...manPages(createProgram())].map(([name, roff]) => [`${MAN_PAGES}/${name}.gz`, compressed(roff)]),
    ),
    ...Object.fromEntries(pages.map((page) => [`${MANUAL}/${page}`, Deno.readFileSync(page)])),
  };
}

/** What the library and Deno link to. What is opened at run time cannot be found this way: packaging/control has it. */
async function linkedLibraries(scratch: string): Promise<string> {
  // dpkg-shlibdeps insists on a source package around it.
  write(scratch, { "debian/control": "Source: viperfxd\n" });
  const output = await capture(["dpkg-shlibdeps", "-O", resolve(LIBRARY), Deno.execPath()], { cwd: scratch });
  return output.trim().replace("shlibs:Depends=", "");
}

async function controlFiles(files: Files, scratch: string): Promise<Files> {
  const fields: Record<string, string | number> = {
    "version": PACKAGE_VERSION,
    "maintainer": MAINTAINER,
    "installed-size": Object.values(files).reduce((kibibytes, { length }) => kibibytes + Math.ceil(length / 1024), 0),
    "libraries": await linkedLibraries(scratch),
  };
  const sums = Object.entries(files).map(([path, data]) =>
    `${createHash("md5").update(data).digest("hex")}  ${path}\n`
  );
  return {
    "DEBIAN/control": Deno.readTextFileSync("packaging/control").replace(/\$\{(.+?)\}/g, (_, key) => `${fields[key]}`),
    "DEBIAN/md5sums": sums.join(""),
  };
}

function write(root: string, files: Files): void {
  for (const [path, data] of Object.entries(files)) {
    Deno.mkdirSync(dirname(`${root}/${path}`), { recursive: true });
    Deno.writeFileSync(`${root}/${path}`, typeof data === "string" ? new TextEncoder().encode(data) : data);
  }
}

await script(async () => {
  const output = `${Deno.args[0] ?? "dist"}/viperfxd_${PACKAGE_VERSION}_amd64.deb`;
  Deno.umask(0o022);
  const scratch = Deno.makeTempDirSync({ prefix: "viperfxd-deb" });
  try {
    const root = `${scratch}/root`;
    const files = await contents();
    write(root, { ...files, ...await controlFiles(files, scratch) });
    Deno.chmodSync(`${root}/usr/bin/viperfxd`, 0o755);
    for (const [path, target] of Object.entries(LINKS)) Deno.symlinkSync(target, `${root}/${path}`);
    await capture(["dpkg-deb", "--root-owner-group", "-Zgzip", "--build", root, output]);
  } finally {
    Deno.removeSync(scratch, { recursive: true });
  }
  console.log(output);
});
