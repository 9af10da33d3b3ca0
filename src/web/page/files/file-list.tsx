// A folder's entries. Only the rows in sight exist, so the length of the list costs nothing.

import { Check, Cpu, File, FileSymlink, Folder } from "lucide-preact";
import type { VNode } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { formatSize } from "../../../base/size.js";
import { printable } from "../../../base/text.js";
import type { Entry } from "../../worker/browsing.js";

interface FileListProps {
  /** Of the folder. With another, the list starts at its top. */
  path: string;
  entries: readonly Entry[];
  selected: readonly Entry[];
  /** `shows` asks for the preview too. */
  onSelect(entries: Entry[], shows: boolean): void;
  onEnter(folder: Entry): void;
  /** By the key that calls for each. */
  shortcuts: Record<string, () => unknown>;
}

const ROW_PIXELS = 36;
const SPARE_ROWS = 12;
const ICONS = { directory: Folder, file: File, symlink: FileSymlink };

export function formatTime(instant: number): string {
  return new Date(instant).toISOString().slice(0, 16).replace("T", " ");
}

export function FileList({ path, entries, selected, onSelect, onEnter, shortcuts }: FileListProps): VNode {
  const list = useRef<HTMLDivElement>(null);
  const [top, setTop] = useState(0);
  const [wantedCursor, setCursor] = useState(0);
  const anchor = useRef(0);
  const cursor = Math.min(wantedCursor, entries.length - 1);
  const chosen = useMemo(() => new Set(selected), [selected]);
  const [only] = selected.length === 1 ? selected : [];

  const moveTo = (row: number): void => {
    const box = list.current as HTMLDivElement;
    setCursor(row);
    box.scrollTop = Math.min(row * ROW_PIXELS, Math.max(box.scrollTop, (row + 1) * ROW_PIXELS - box.clientHeight));
  };
  useLayoutEffect(() => {
    anchor.current = 0;
    moveTo(0);
  }, [path]);
  const onlyRow = useMemo(() => (only ? entries.indexOf(only) : -1), [entries, only]);
  useLayoutEffect(() => {
    if (onlyRow < 0) return;
    anchor.current = onlyRow;
    moveTo(onlyRow);
  }, [only?.name, onlyRow]);

  const extendTo = (row: number): void =>
    onSelect(entries.slice(Math.min(anchor.current, row), Math.max(anchor.current, row) + 1), false);
  const toggle = (entry: Entry): void =>
    onSelect(chosen.has(entry) ? selected.filter((other) => other !== entry) : [...selected, entry], false);
  const activate = (entry: Entry): void => (entry.type === "directory" ? onEnter(entry) : onSelect([entry], true));

  const onClick = (event: MouseEvent): void => {
    const target = event.target as HTMLElement;
    const row = Number(target.closest("[role=option]")?.getAttribute("aria-posinset")) - 1;
    const entry = entries[row];
    const isToggle = event.ctrlKey || event.metaKey || target.closest(".tick");
    // The first click of two has opened the folder, and the second would land on what is in it.
    if (!entry || (event.detail > 1 && !isToggle)) return;
    setCursor(row);
    if (event.shiftKey) extendTo(row);
    else if (isToggle) toggle(entry);
    else activate(entry);
    if (!event.shiftKey) anchor.current = row;
  };

  const onKeyDown = (event: KeyboardEvent): void => {
    const { key, shiftKey } = event;
    const withControl = event.ctrlKey || event.metaKey;
    const page = Math.floor((list.current?.clientHeight ?? 0) / ROW_PIXELS);
    const steps = { ArrowUp: -1, ArrowDown: 1, PageUp: -page, PageDown: page, Home: -Infinity, End: Infinity };
    const step = (steps as Record<string, number>)[key];
    const entry = entries[cursor];
    if (entry && step !== undefined) {
      const row = Math.max(0, Math.min(entries.length - 1, cursor + (selected.length === 0 && step === 1 ? 0 : step)));
      moveTo(row);
      if (shiftKey) extendTo(row);
      else if (!withControl) onSelect([entries[row] as Entry], false);
      if (!shiftKey) anchor.current = row;
    } else if (entry && key === "Enter") activate(entry);
    else if (entry && key === " ") toggle(entry);
    else if (withControl && key === "a") onSelect([...entries], false);
    else if (Object.hasOwn(shortcuts, key)) shortcuts[key]?.();
    else return;
    event.preventDefault();
  };

  const first = Math.max(0, Math.floor(top / ROW_PIXELS) - SPARE_ROWS);
  const rows = entries.slice(first, first + Math.ceil(screen.height / ROW_PIXELS) + 2 * SPARE_ROWS);
  return (
    <div
      ref={list}
      class="file-list"
      role="listbox"
      tabIndex={0}
      aria-label="Files"
      aria-multiselectable="true"
      aria-activedescendant={cursor >= first && cursor < first + rows.length ? `row-${cursor}` : undefined}
      onScroll={({ currentTarget }) => setTop(currentTarget.scrollTop)}
      onClick={onClick}
      onKeyDown={onKeyDown}
    >
      <div role="none" style={{ height: `${entries.length * ROW_PIXELS}px`, paddingTop: `${first * ROW_PIXELS}px` }}>
        {rows.map((entry, offset) => {
          const row = first + offset;
          const Icon = ICONS[entry.type as keyof typeof ICONS] ?? Cpu;
          return (
            // biome-ignore lint/a11y/useFocusableInteractive: the list has the focus, and names its active row
            <div
              key={entry.index}
              id={`row-${row}`}
              class={`file-row ${entry.type}${row === cursor ? " cursor" : ""}`}
              style={{ height: `${ROW_PIXELS}px` }}
              role="option"
              aria-selected={chosen.has(entry)}
              aria-posinset={row + 1}
              aria-setsize={entries.length}
            >
              <span class="tick">
                <Check size={16} strokeWidth={3} aria-hidden="true" />
              </span>
              <Icon size={16} aria-hidden="true" />
              <span class="name" title={printable(entry.name)}>
                {printable(entry.name)}
              </span>
              <span class="size">{entry.type === "file" && formatSize(entry.size)}</span>
              <span class="time">{formatTime(entry.modified)}</span>
            </div>
          );
        })}
      </div>
    </div>
  );
}
