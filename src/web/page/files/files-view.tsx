// One folder of a volume, beside a preview of the chosen file.

import {
  ChevronDown,
  ChevronUp,
  FilePlus,
  FolderOpen,
  FolderPlus,
  FolderUp,
  Pencil,
  Trash2,
  Upload,
} from "lucide-preact";
import type { VNode } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { counted, formatCount } from "../../../base/size.js";
import { printable } from "../../../base/text.js";
import type { Entry } from "../../worker/browsing.js";
import type { FolderId } from "../../worker/workbench.js";
import { useAnswer, useServices } from "../context.js";
import { Button, Empty, Failure, Warnings } from "../controls.js";
import { useDrop } from "../dropping.js";
import { pick } from "../host-files.js";
import { actionsIn } from "./actions.js";
import { FileList } from "./file-list.js";
import { PreviewPane } from "./preview-pane.js";

export interface Place extends FolderId {
  /** The name to select on arriving there. */
  selected?: string | undefined;
}

interface FilesProps {
  /** Of the volume. */
  title: string;
  place: Place;
  revision: number;
  onPlace(place: Place): void;
}

/** An entry's index tells it from a twin, but only until the folder changes. */
interface Selection {
  picked: { name: string; index?: number }[];
  /** On a narrow screen the preview covers the list, and so has to be asked for. */
  shows: boolean;
}

const COLUMNS = { name: "Name", size: "Size", modified: "Modified (UTC)" };
type Order = { column: keyof typeof COLUMNS; sign: number };

const { compare } = new Intl.Collator("en", { numeric: true });

function sorted(entries: readonly Entry[], { column, sign }: Order): Entry[] {
  const isFolder = ({ type }: Entry): number => Number(type === "directory");
  return entries.toSorted(
    (left, right) =>
      isFolder(right) - isFolder(left) ||
      sign * ((column === "name" ? 0 : left[column] - right[column]) || compare(left.name, right.name)),
  );
}

function selectedIn(entries: readonly Entry[], { picked }: Selection): Entry[] {
  if (picked.length === 0) return [];
  const byName = Map.groupBy(entries, ({ name }) => name);
  return picked.flatMap(({ name, index }) => {
    const named = byName.get(name) ?? [];
    return named.find((entry) => entry.index === index) ?? named[0] ?? [];
  });
}

function Columns({ order, onOrder }: { order: Order; onOrder(order: Order): void }): VNode {
  const Arrow = order.sign > 0 ? ChevronUp : ChevronDown;
  return (
    <div class="columns">
      {(Object.keys(COLUMNS) as Order["column"][]).map((column) => (
        <button
          type="button"
          class={column === "modified" ? "time" : column}
          title={`Sort by ${column}`}
          onClick={() => onOrder({ column, sign: column === order.column ? -order.sign : 1 })}
        >
          {COLUMNS[column]}
          {column === order.column && <Arrow size={14} aria-hidden="true" />}
        </button>
      ))}
    </div>
  );
}

export function FilesView({ title, place, revision, onPlace }: FilesProps): VNode {
  const services = useServices();
  const { bench, leaving } = services;
  const folder = { volume: place.volume, names: place.names };
  const path = JSON.stringify(place.names);
  const listing = useAnswer("Reading the folder", async () => ({ path, revision, ...(await bench.list(folder)) }), [
    path,
    revision,
  ]);
  const [selection, setSelection] = useState<Selection>({ picked: [], shows: false });
  const [order, setOrder] = useState<Order>({ column: "name", sign: 1 });
  const [filter, setFilter] = useState("");
  const select = (name?: string): void => setSelection({ picked: name === undefined ? [] : [{ name }], shows: false });
  const show = (name?: string): void => {
    select(name);
    setFilter("");
  };
  useLayoutEffect(() => show(place.selected), [path, place.selected]);
  const crumbs = useRef<HTMLElement>(null);
  useLayoutEffect(() => crumbs.current?.scrollTo({ left: crumbs.current.scrollWidth }), [path]);

  const contents = listing.value?.path === path ? listing.value : undefined;
  const all = useMemo(() => sorted(contents?.entries ?? [], order), [contents, order]);
  const entries = useMemo(
    () => all.filter(({ name }) => name.toLowerCase().includes(filter.toLowerCase())),
    [all, filter],
  );
  const selected = useMemo(() => selectedIn(entries, selection), [entries, selection]);
  const [only] = selected.length === 1 ? selected : [];

  const actions = actionsIn(folder, services, (name) => (name === undefined ? select() : show(name)));
  const [isOver, dropHandlers] = useDrop(services, actions.add);
  const goTo = (names: string[], selected?: string): Promise<void> =>
    leaving(() => onPlace({ volume: place.volume, names, selected }));
  const addPicked = async (what: "files" | "folder"): Promise<void> => actions.add(await pick(what));
  const shortcuts = {
    Backspace: () => place.names.length > 0 && goTo(place.names.slice(0, -1), place.names.at(-1)),
    F2: () => only && actions.rename(only),
    Delete: () => selected.length > 0 && actions.remove(selected),
    Escape: () => leaving(select),
  };
  const counts = filter
    ? `${formatCount(entries.length)} of ${counted(all.length, "item")}`
    : counted(all.length, "item");

  return (
    <div class={`files${selection.shows && only ? " previewing" : ""}`}>
      <section class="card browser" aria-label="Folder" aria-busy={listing.isStale} {...dropHandlers}>
        <div class="toolbar">
          <nav ref={crumbs} class="crumbs" aria-label="Path">
            {[title, ...place.names].map((name, depth) => (
              <button
                type="button"
                title={printable(name)}
                onClick={() => goTo(place.names.slice(0, depth), place.names[depth])}
              >
                {printable(name)}
              </button>
            ))}
          </nav>
          <div class="actions">
            <Button
              label="Rename"
              icon={Pencil}
              tone="quiet"
              iconOnly="always"
              disabled={!only}
              onClick={shortcuts.F2}
            />
            <Button
              label="Delete"
              icon={Trash2}
              tone="quiet"
              iconOnly="always"
              disabled={selected.length === 0}
              onClick={shortcuts.Delete}
            />
            <Button
              label="New file"
              icon={FilePlus}
              tone="quiet"
              iconOnly="always"
              onClick={() => actions.make("file")}
            />
            <Button
              label="New folder"
              icon={FolderPlus}
              tone="quiet"
              iconOnly="always"
              onClick={() => actions.make("directory")}
            />
            <Button
              label="Add a folder"
              icon={FolderUp}
              tone="quiet"
              iconOnly="always"
              onClick={() => addPicked("folder")}
            />
            <Button label="Add files" icon={Upload} iconOnly="narrow" onClick={() => addPicked("files")} />
          </div>
        </div>
        <Warnings lines={contents?.damage ? [`Some entries may be missing: ${contents.damage}`] : []} />
        <Columns order={order} onOrder={setOrder} />
        <div class="rows">
          <FileList
            path={path}
            entries={entries}
            selected={selected}
            onSelect={(picked, shows) => leaving(() => setSelection({ picked, shows }))}
            onEnter={({ name }) => goTo([...place.names, name])}
            shortcuts={shortcuts}
          />
          <Failure answer={listing} />
          {contents && entries.length === 0 && (
            <Empty icon={FolderOpen}>
              <p>{filter ? "No name here has that in it." : "This folder is empty. Drop files here to add them."}</p>
            </Empty>
          )}
        </div>
        <div class="status">
          <span>
            {contents && counts}
            {selected.length > 1 && `, ${formatCount(selected.length)} selected`}
          </span>
          <input
            type="search"
            aria-label="Filter by name"
            placeholder="Filter by name"
            value={filter}
            onInput={({ currentTarget: { value } }) => leaving(() => setFilter(value))}
          />
        </div>
        {isOver && <div class="drop-veil">Drop to add to this folder</div>}
      </section>
      <PreviewPane
        folder={folder}
        entry={only?.type === "directory" ? undefined : only}
        revision={contents?.revision ?? 0}
        onDownload={actions.save}
        onClose={shortcuts.Escape}
      />
    </div>
  );
}
