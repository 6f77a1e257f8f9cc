/** A searchable list of presets that stays quick with thousands of them. */

import { useSignal } from "@preact/signals";
import { Check, SearchX } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import type { PresetEntry } from "../../../store/presets.ts";
import { presets } from "../state/daemon.ts";
import { counted } from "../state/names.ts";
import { report } from "../state/notices.ts";
import { Button } from "./controls.tsx";
import { Empty } from "./messages.tsx";

const PAGE = 50;
const SOURCES = { "user": "Yours", "built-in": "Built in", "system": "On this computer" };

/** Letter case and accents do not count. */
function folded(text: string): string {
  return text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
}

interface Props {
  query: string;
  current?: string;
  onChoose(name: string): Promise<unknown>;
  actions?(entry: PresetEntry): ComponentChildren;
}

function Group(
  { title, entries, current, onChoose, actions }: Props & { title: string; entries: PresetEntry[] },
): VNode {
  const limit = useSignal(PAGE);
  return (
    <section class="group">
      <h2>
        {title} <span class="count">{entries.length.toLocaleString("en")}</span>
      </h2>
      <ul class="rows">
        {entries.slice(0, limit.value).map((entry) => (
          <li key={entry.name} data-current={entry.name === current}>
            <button
              type="button"
              class="row-main"
              aria-current={entry.name === current}
              onClick={() => onChoose(entry.name).catch(report)}
            >
              <span class="mark">
                <Check />
              </span>
              <span class="row-text">
                <strong>{entry.name}</strong>
                {entry.description && <span>{entry.description}</span>}
              </span>
            </button>
            <div class="row-actions">{actions?.(entry)}</div>
          </li>
        ))}
      </ul>
      {entries.length > limit.value && (
        <Button kind="quiet" onClick={() => limit.value *= 4}>
          Show more of the {counted(entries.length, "preset")}
        </Button>
      )}
    </section>
  );
}

export function PresetList(props: Props): VNode {
  const words = folded(props.query).split(/\s+/);
  const found = presets.value.filter(({ name, description }) => {
    const text = folded(`${name} ${description}`);
    return words.every((word) => text.includes(word));
  });
  if (found.length === 0) {
    return <Empty icon={SearchX} title="No preset matches">Try fewer letters, or another word.</Empty>;
  }
  return (
    <>
      {Object.entries(SOURCES).map(([source, title]) => {
        const entries = found.filter((entry) => entry.source === source);
        return entries.length > 0 && (
          <Group key={`${source} ${props.query}`} title={title} entries={entries} {...props} />
        );
      })}
    </>
  );
}
