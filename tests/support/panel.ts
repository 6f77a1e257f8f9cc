/** The real panel in a real browser. */

import assert from "node:assert/strict";
import axe from "axe-core";
import { type Browser, type BrowserContextOptions, chromium, type Page } from "playwright-core";
import { statOf } from "../../src/base/paths.ts";
import { type Environment, type Running, spawnViperfxd } from "./program.ts";
import { DEADLINE_MS } from "./wait.ts";

/** Chromium must reach nothing but the panel. */
const OFFLINE = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"];

export const WIDE = { width: 1240, height: 760 };
export const NARROW = { width: 360, height: 740 };

/** It is `VIPERFXD_CHROMIUM`, or is found on the path. */
export function startBrowser(): Promise<Browser> {
  const folders = (Deno.env.get("PATH") ?? "").split(":");
  const candidates = ["chromium", "chromium-browser"].flatMap((name) => folders.map((folder) => `${folder}/${name}`));
  const executablePath = Deno.env.get("VIPERFXD_CHROMIUM") ?? candidates.find((path) => statOf(path));
  if (!executablePath) throw new Error("the panel's tests need Chromium; install it, or name it in VIPERFXD_CHROMIUM");
  return chromium.launch({ executablePath, args: [...OFFLINE, "--disable-gpu"], chromiumSandbox: Deno.uid() !== 0 });
}

export class Panel implements AsyncDisposable {
  page!: Page;
  /** Uncaught errors, and whatever the content policy has refused. */
  readonly errors: string[] = [];

  private constructor(readonly process: Running, readonly address: string) {}

  static async start(env: Environment): Promise<Panel> {
    const process = spawnViperfxd(["panel", "--no-open"], { env });
    await process.printed(/^http.*\n/);
    return new Panel(process, process.stdout.split("\n")[0]);
  }

  static async open(browser: Browser, env: Environment, options?: BrowserContextOptions): Promise<Panel> {
    const panel = await Panel.start(env);
    await panel.show(browser, options);
    return panel;
  }

  async show(browser: Browser, options?: BrowserContextOptions): Promise<void> {
    const context = await browser.newContext({ viewport: WIDE, reducedMotion: "reduce", ...options });
    context.setDefaultTimeout(DEADLINE_MS);
    this.page = await context.newPage();
    this.page.on("pageerror", (error) => this.errors.push(String(error.stack)));
    this.page.on("console", (message) => message.type() === "error" && this.errors.push(message.text()));
    await this.page.goto(this.address);
  }

  /** The element with this role and this whole name. */
  the(role: Parameters<Page["getByRole"]>[0], name: string | RegExp) {
    return this.page.getByRole(role, { name, exact: true });
  }

  async goTo(view: string): Promise<void> {
    await this.the("link", new RegExp(`^${view}`)).click();
    await this.page.getByRole("heading", { name: view, level: 1 }).waitFor();
  }

  /** Runs axe-core on what is shown: narrow and dark, then wide and light. Nothing may stick out at the side. */
  async audit(): Promise<void> {
    const { page } = this;
    if (!await page.evaluate("'axe' in window")) await page.evaluate(axe.source);
    for (const [viewport, colorScheme] of [[NARROW, "dark"], [WIDE, "light"]] as const) {
      await page.setViewportSize(viewport);
      await page.emulateMedia({ colorScheme });
      const { violations } = await page.evaluate<axe.AxeResults>("axe.run({ resultTypes: ['violations'] })");
      const found = violations.flatMap(({ id, nodes }) =>
        nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`)
      );
      assert.deepEqual(found, []);
      const tooWide =
        "[...document.querySelectorAll('html, main, dialog')].some((it) => it.scrollWidth > it.clientWidth)";
      assert.equal(await page.evaluate(tooWide), false, `the page scrolls sideways at ${viewport.width} px`);
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.page?.context().close();
    await this.process.stop();
  }
}

/** So that the panel does not ask what the user listens on. */
export function noteVisit({ XDG_STATE_HOME }: Environment): void {
  Deno.mkdirSync(`${XDG_STATE_HOME}/viperfxd`, { recursive: true });
  Deno.writeTextFileSync(`${XDG_STATE_HOME}/viperfxd/panel-visited`, "");
}
