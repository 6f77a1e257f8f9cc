/** The panel's web server, on the loopback address: the page's files, a WebSocket for each page, and uploads. */

import { messageOf } from "../base/errors.ts";
import { iconSvg } from "../client/install/desktop.ts";
import { actionsFor } from "./actions.ts";
import { ASSET_TYPES, type Assets } from "./assets.ts";
import { Editor } from "./editor.ts";
import { Gate, LOOPBACK } from "./gate.ts";
import { DaemonLink } from "./link.ts";
import { MicrophoneTrial } from "./microphone_trial.ts";
import { watchPresets } from "./preset_watcher.ts";
import type { Call, Notice, Topic } from "./protocol.ts";
import { Uploads } from "./uploads.ts";

/** Long enough for a page to load again. */
const LINGER_MS = 3000;

function securityHeaders(origin: string, inOwnWindow: boolean): Record<string, string> {
  const own = ["script", "style", "font", "img"].map((kind) => `${kind}-src 'self'`);
  const none = ["default-src", "base-uri", "form-action", "frame-ancestors", "trusted-types"].map((it) =>
    `${it} 'none'`
  );
  const connect = `connect-src 'self' ${origin.replace("http", "ws")}`;
  return {
    "content-security-policy": [...none, ...own, connect, "require-trusted-types-for 'script'"].join("; "),
    // Nothing else runs in our window, and for this WebKit would start its slow web process a second time.
    ...!inOwnWindow && { "cross-origin-opener-policy": "same-origin" },
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
  };
}

export class PanelServer implements AsyncDisposable {
  readonly #end = Promise.withResolvers<void>();
  /** Resolves once the last page has closed, or the session has ended. */
  readonly ended = this.#end.promise;
  readonly #link = new DaemonLink({ onStale: (topic) => this.#announce(topic), onDisconnect: this.#end.resolve });
  readonly #watcher = watchPresets(() => this.#announce("presets"));
  readonly #uploads = new Uploads();
  readonly #pages = new Map<WebSocket, Editor>();
  readonly #stop = new AbortController();
  readonly #gate: Gate;
  #inOwnWindow = false;
  #timer?: ReturnType<typeof setTimeout>;

  constructor(private readonly assets: Assets) {
    const options = { hostname: LOOPBACK, port: 0, signal: this.#stop.signal, onListen() {} };
    const { addr } = Deno.serve(options, (request, { remoteAddr }) => this.#answer(request, remoteAddr));
    this.#gate = new Gate(addr.port);
  }

  /** It admits one browser, or our own window. */
  newAddress({ ownWindow = false } = {}): string {
    this.#inOwnWindow = ownWindow;
    return this.#gate.newAddress();
  }

  /** Ends after that long, unless a page is open by then. */
  awaitPage(timeoutMs: number): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#pages.size === 0 && this.#end.resolve(), timeoutMs);
  }

  async #answer(request: Request, peer: Deno.NetAddr): Promise<Response> {
    const gate = this.#gate;
    const reply = (status: number, body: BodyInit, type = "text/plain; charset=utf-8"): Response =>
      new Response(body, {
        status,
        headers: { ...securityHeaders(gate.origin, this.#inOwnWindow), "content-type": type },
      });
    const refusal = (): Response => reply(403, "This panel is private. Run `viperfxd panel` to open your own.");
    if (!gate.isAddressedRightly(request)) return refusal();

    const { method, headers } = request;
    const path = URL.parse(request.url)?.pathname.slice(1) || "panel.html";
    const given = headers.get("authorization")?.replace(/^Bearer /, "") ?? headers.get("sec-websocket-protocol");
    if (method === "GET" && path === "icon.svg") return reply(200, iconSvg(), "image/svg+xml");
    if (method === "GET" && this.assets.has(path)) return reply(200, this.assets.get(path)!, ASSET_TYPES[path]);
    if (method === "POST" && path === "key") {
      const key = gate.admit(request, peer, given);
      return key ? reply(200, key) : refusal();
    }
    if (!gate.hasKey(request, given)) return refusal();

    try {
      if (path === "socket") return this.#openSocket(request, given!);
      const [, batch, name] = /^uploads\/([^/]*)\/([^/]*)$/.exec(path) ?? [];
      if (method !== "PUT" || batch === undefined) return reply(404, "There is nothing here.");
      await this.#uploads.receive(batch, decodeURIComponent(name), request.body, Number(headers.get("content-length")));
      return reply(200, "");
    } catch (error) {
      return reply(400, messageOf(error));
    }
  }

  #openSocket(request: Request, protocol: string): Response {
    // No pings: they would wake both ends, and a connection within the machine closes when its page does.
    const { socket, response } = Deno.upgradeWebSocket(request, { protocol, idleTimeout: 0 });
    const editor = new Editor(this.#link, (error) => tell(socket, { id: 0, error: messageOf(error) }));
    const trial = new MicrophoneTrial();
    this.#stop.signal.addEventListener("abort", () => trial.stop());
    const actions = actionsFor(this.#link, editor, trial, this.#uploads);
    this.#pages.set(socket, editor);
    socket.onmessage = async ({ data }) => {
      let id = 0;
      try {
        const call: Call = JSON.parse(data);
        id = call.id;
        if (!Object.hasOwn(actions, call.action)) throw new Error(`there is no action ${call.action}`);
        tell(socket, { id, result: await (actions[call.action] as (...args: unknown[]) => unknown)(...call.args) });
      } catch (error) {
        tell(socket, { id, error: messageOf(error) });
      }
    };
    socket.onclose = async () => {
      trial.stop();
      await editor[Symbol.asyncDispose]();
      this.#pages.delete(socket);
      if (!this.#stop.signal.aborted) this.awaitPage(LINGER_MS);
    };
    return response;
  }

  #announce(stale: Topic): void {
    for (const [socket, editor] of this.#pages) {
      if (stale === "settings") editor.forgetLoudness();
      tell(socket, { stale });
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    clearTimeout(this.#timer);
    this.#stop.abort();
    for (const socket of this.#pages.keys()) socket.onmessage = null;
    await Promise.all([...this.#pages.values()].map((editor) => editor[Symbol.asyncDispose]()));
    this.#watcher[Symbol.dispose]();
    this.#uploads[Symbol.dispose]();
    await this.#link[Symbol.asyncDispose]();
  }
}

function tell(socket: WebSocket, notice: Notice): void {
  if (socket.readyState === WebSocket.OPEN) socket.send(JSON.stringify(notice));
}
