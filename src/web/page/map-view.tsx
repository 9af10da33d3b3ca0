// Where things lie on the disk, and what owns the place that is clicked.

import { MousePointerClick, Search } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { formatSize } from "../../base/size.js";
import { printable } from "../../base/text.js";
import type { AreaPicture, Owners, VolumePicture } from "../worker/mapping.js";
import type { VolumeId } from "../worker/summary.js";
import { useAnswer, useServices } from "./context.js";
import { Button, Empty, Failure, Warnings } from "./controls.js";
import { capitalised } from "./wording.js";

type Spot = { area: AreaPicture } | { volume: VolumeId; cell: number; start: number; end: number } | { typed: string };

interface MapProps {
  revision: number;
  onReveal(volume: VolumeId, path: string): void;
}

interface Clickable {
  spot: Spot | undefined;
  onSpot(spot: Spot): void;
}

const LOOK_NAMES: Record<AreaPicture["look"], string> = {
  table: "Partition table",
  open: "Volume",
  opaque: "Other contents",
  extended: "Extended partition",
  gap: "Gap",
  overlap: "Overlap",
  missing: "Cut off",
};

function DiskBar({ areas, spot, onSpot }: Clickable & { areas: readonly AreaPicture[] }): VNode {
  const allBytes = areas.reduce((sum, { bytes }) => sum + bytes, 0);
  return (
    <div class="disk-bar">
      {areas.map((area) => {
        const title = `${capitalised(printable(area.title))}, ${formatSize(area.bytes)}`;
        return (
          <button
            type="button"
            class={`look-${area.look}`}
            style={{ flexGrow: (1000 * area.bytes) / allBytes }}
            title={title}
            aria-label={`${printable(area.label)} ${formatSize(area.bytes)}, ${printable(area.title)}`}
            aria-pressed={spot !== undefined && "area" in spot && spot.area.start === area.start}
            onClick={() => onSpot({ area })}
          >
            <span>
              <strong>{printable(area.label)}</strong> {formatSize(area.bytes)}
            </span>
            {typeof area.volume === "number" && <b>{area.volume}</b>}
          </button>
        );
      })}
    </div>
  );
}

function CellGrid({ volume, spot, onSpot }: Clickable & { volume: VolumePicture }): VNode {
  const { id, title, cells, cellBytes, bytes, legend } = volume;
  const chosen = spot && "cell" in spot && spot.volume === id ? spot.cell : undefined;
  const choose = (cell: number): void => {
    if (cells[cell])
      onSpot({ volume: id, cell, start: cell * cellBytes, end: Math.min(bytes, (cell + 1) * cellBytes) });
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const columns = getComputedStyle(event.currentTarget as Element).gridTemplateColumns.split(" ").length;
    const steps: Record<string, number> = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns };
    const step = steps[event.key];
    if (step === undefined) return;
    event.preventDefault();
    choose(chosen === undefined ? 0 : chosen + step);
  };
  const names = new Map(legend.map(({ kind, name }) => [kind, name]));
  return (
    <div
      class="cells"
      role="listbox"
      tabIndex={0}
      aria-label={`Space in ${printable(title)}`}
      aria-activedescendant={chosen === undefined ? undefined : `cell-${id}-${chosen}`}
      onKeyDown={onKeyDown}
      onClick={({ target }) => choose(Number((target as HTMLElement).dataset.cell))}
    >
      {cells.map(({ kind, sparse }, cell) => (
        // biome-ignore lint/a11y/useFocusableInteractive: the grid has the focus, and names its active cell
        <div
          id={`cell-${id}-${cell}`}
          class={`kind-${kind}${sparse ? " sparse" : ""}`}
          role="option"
          aria-label={names.get(kind)}
          aria-selected={cell === chosen}
          data-cell={cell}
        />
      ))}
    </div>
  );
}

function VolumeCard(props: Clickable & { volume: VolumePicture }): VNode {
  const { title, facts, figures, cells, cellBytes, legend } = props.volume;
  return (
    <section class="card padded">
      <div class="heading">
        <h2>{printable(title)}</h2>
        <span>{facts}</span>
      </div>
      {figures.length > 0 && (
        <dl class="figures">
          {figures.map(({ name, value, detail }) => (
            <div>
              <dt>{name}</dt>
              <dd>
                <strong>{value}</strong> {detail}
              </dd>
            </div>
          ))}
        </dl>
      )}
      {cells.length > 0 && (
        <>
          <CellGrid {...props} />
          <ul class="legend">
            {legend.map(({ kind, name, bytes }) => (
              <li>
                <span class={`swatch kind-${kind}`} />
                <strong>{capitalised(`${name} `)}</strong>
                {formatSize(bytes)}
              </li>
            ))}
            <li>A square is {formatSize(cellBytes)}; a pale one is mostly free.</li>
          </ul>
        </>
      )}
    </section>
  );
}

function OwnerList({ spot, revision, onReveal }: MapProps & { spot: Spot }): VNode {
  const { bench } = useServices();
  const request = async (): Promise<Owners> => {
    if ("typed" in spot) return bench.ownersOfPlace(spot.typed);
    if ("cell" in spot) return bench.ownersOfCell(spot.volume, spot.start, spot.end);
    const { place, title, volume } = spot.area;
    const owner = { description: title, ...(volume !== undefined && { file: { volume, path: "/" } }) };
    return { place, owners: [owner], hasMore: false };
  };
  const answer = useAnswer("Finding the owner", request, [spot, revision]);
  if (!answer.value) return <Failure answer={answer} />;
  const { place, owners, hasMore } = answer.value;
  return (
    <div class="owners" aria-busy={answer.isStale}>
      <h3>{place}</h3>
      <ul>
        {owners.map(({ description, file }) => (
          <li>
            {capitalised(printable(description))}
            {file && (
              <button type="button" class="link" onClick={() => onReveal(file.volume, file.path)}>
                Show in Files
              </button>
            )}
          </li>
        ))}
        {hasMore && <li>There may be more. Look up a sector to be exact.</li>}
      </ul>
    </div>
  );
}

export function MapView(props: MapProps): VNode {
  const { bench } = useServices();
  const answer = useAnswer("Drawing the map", () => bench.map(), [props.revision]);
  const [spot, setSpot] = useState<Spot>();
  const map = answer.value;
  if (!map) return <Failure answer={answer} />;
  const lookUp = (event: Event): void => {
    event.preventDefault();
    setSpot({ typed: String(new FormData(event.currentTarget as HTMLFormElement).get("sector")) });
  };
  return (
    <div class="map">
      <div class="stack">
        <Warnings lines={map.warnings} />
        <section class="card padded">
          <div class="heading">
            <h2>Disk</h2>
            <span>{map.facts}</span>
          </div>
          <DiskBar areas={map.areas} spot={spot} onSpot={setSpot} />
          <ul class="legend">
            {Array.from(new Set(map.areas.map(({ look }) => look)), (look) => (
              <li>
                <span class={`swatch look-${look}`} />
                <strong>{LOOK_NAMES[look]}</strong>
              </li>
            ))}
          </ul>
        </section>
        {map.volumes.map((volume) => (
          <VolumeCard volume={volume} spot={spot} onSpot={setSpot} />
        ))}
      </div>
      <section class={`card padded inspector${spot ? " chosen" : ""}`} aria-label="Owner">
        <form onSubmit={lookUp}>
          <input
            name="sector"
            aria-label="Sector"
            placeholder="A sector, or a place such as 5M"
            required
            autocomplete="off"
          />
          <Button label="Look up" icon={Search} iconOnly="always" />
        </form>
        <div aria-live="polite">
          {spot ? (
            <OwnerList {...props} spot={spot} />
          ) : (
            <Empty icon={MousePointerClick}>
              <p>Click a part of the disk, or a square, to see what owns it.</p>
            </Empty>
          )}
        </div>
      </section>
    </div>
  );
}
