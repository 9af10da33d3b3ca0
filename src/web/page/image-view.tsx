// An open image: its four views, and the way from one to another.

import { Files, HardDrive, LayoutGrid, SquareTerminal, Stethoscope } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Summary, VolumeId } from "../worker/summary.js";
import { CheckView } from "./check-view.js";
import { useServices } from "./context.js";
import { Button, Empty, Sentence, Warnings } from "./controls.js";
import { FilesView, type Place } from "./files/files-view.js";
import { VolumeList } from "./files/volume-list.js";
import { MapView } from "./map-view.js";
import { ShellView } from "./shell-view.js";

const TABS = { Files, Map: LayoutGrid, Check: Stethoscope, Shell: SquareTerminal };
type Tab = keyof typeof TABS;
const TAB_NAMES = Object.keys(TABS) as Tab[];
const STEPS: Record<string, number> = { ArrowLeft: -1, ArrowRight: 1 };
const MOST_WARNINGS = 3;

function abridgedWarnings(warnings: string[]): string[] {
  const rest = warnings.length - MOST_WARNINGS;
  return rest > 1 ? [...warnings.slice(0, MOST_WARNINGS), `And ${rest} more`] : warnings;
}

function Tabs({ tab, onTab }: { tab: Tab; onTab(tab: Tab): void }): VNode {
  const onKeyDown = (event: KeyboardEvent): void => {
    const step = STEPS[event.key];
    const from = TAB_NAMES.findIndex((name) => `tab-${name}` === (event.target as HTMLElement).id);
    if (step) document.getElementById(`tab-${TAB_NAMES.at((from + step) % TAB_NAMES.length)}`)?.focus();
  };
  return (
    <div class="tabs" role="tablist" aria-label="Views" onKeyDown={onKeyDown}>
      {TAB_NAMES.map((name) => {
        const Icon = TABS[name];
        return (
          <button
            type="button"
            role="tab"
            id={`tab-${name}`}
            aria-selected={name === tab}
            tabIndex={name === tab ? 0 : -1}
            onClick={() => onTab(name)}
          >
            <Icon size={16} aria-hidden="true" />
            {name}
          </button>
        );
      })}
    </div>
  );
}

export function ImageView({
  summary,
  revision,
  hidden,
}: {
  summary: Summary;
  revision: number;
  hidden: boolean;
}): VNode {
  const { leaving } = useServices();
  const { volumes, warnings, isWreck, unreadable } = summary;
  const [tab, setTab] = useState<Tab>(isWreck ? "Check" : "Files");
  // It outlasts a visit to Files, or the verdict on a half-mended image would be that of fewer rules.
  const [target, setTarget] = useState<string>();
  const [wanted, setPlace] = useState<Place>();
  const volume =
    volumes.find(({ id }) => id === wanted?.volume) ?? volumes.find(({ closed }) => closed === null) ?? volumes[0];
  const place = wanted && wanted.volume === volume?.id ? wanted : { volume: volume?.id ?? null, names: [] };
  const go = (next: Tab): Promise<void> => leaving(() => setTab(next));
  const reveal = (id: VolumeId, path: string): void => {
    const names = path.split("/").filter((name) => name !== "");
    setPlace({ volume: id, names: names.slice(0, -1), selected: names.at(-1) });
    setTab("Files");
  };
  const toCheck = <Button label="Run the check" icon={Stethoscope} onClick={() => go("Check")} />;
  const nothing = (reason: string): VNode => (
    <div class="card">
      <Empty icon={HardDrive}>
        <p>
          <Sentence text={reason} />
        </p>
        {toCheck}
      </Empty>
    </div>
  );
  const wreck =
    unreadable ?? "The start of this image is damaged, so its contents cannot be shown until it is repaired.";

  return (
    <main class="image" hidden={hidden}>
      <Tabs tab={tab} onTab={go} />
      <div class="panel" role="tabpanel" aria-labelledby={`tab-${tab}`}>
        {tab === "Files" && (
          <>
            <Warnings lines={abridgedWarnings(warnings)}>{toCheck}</Warnings>
            <div class="with-volumes">
              {volume && (
                <VolumeList
                  volumes={volumes}
                  chosen={volume.id}
                  onChoose={(id) => leaving(() => setPlace({ volume: id, names: [] }))}
                />
              )}
              {volume?.closed === null ? (
                <FilesView key={volume.id} title={volume.title} place={place} revision={revision} onPlace={setPlace} />
              ) : (
                nothing(volume?.closed ?? (isWreck ? wreck : "The partition table is empty."))
              )}
            </div>
          </>
        )}
        {tab === "Map" && (isWreck ? nothing(wreck) : <MapView revision={revision} onReveal={reveal} />)}
        {tab === "Check" && <CheckView summary={summary} revision={revision} target={target} onTarget={setTarget} />}
        <ShellView isShown={tab === "Shell" && !hidden} />
      </div>
    </main>
  );
}
