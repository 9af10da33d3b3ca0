import { Contrast, Download, FolderOpen, PackagePlus, Undo2 } from "lucide-preact";
import type { VNode } from "preact";
import { counted } from "../../base/size.js";
import { printable } from "../../base/text.js";
import type { Summary } from "../worker/summary.js";
import { Button } from "./controls.js";

interface HeaderProps extends Record<"onOpen" | "onNew" | "onUndo" | "onDownload", () => unknown> {
  summary: Summary | undefined;
}

function switchTheme(): void {
  const { style } = document.documentElement;
  const isDark = style.colorScheme ? style.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  style.colorScheme = isDark ? "light" : "dark";
}

function Title({ summary: { name, facts, history, isSaved } }: { summary: Summary }): VNode {
  return (
    <div class="title">
      <h1>{printable(name)}</h1>
      <span class="facts">{facts}</span>
      {!isSaved && (
        <span class="badge warning" title={history.map(printable).join("\n")}>
          {history.length > 0 ? `${counted(history.length, "change")}, not downloaded` : "Not downloaded"}
        </span>
      )}
    </div>
  );
}

export function Header({ summary, onOpen, onNew, onUndo, onDownload }: HeaderProps): VNode {
  const last = summary?.history.at(-1);
  return (
    <header class={summary ? "header with-image" : "header"}>
      <div class="brand">
        <svg viewBox="0 0 24 24" width="24" height="24" aria-hidden="true">
          <rect class="kind-metadata" x="1" y="1" width="10" height="10" rx="2.5" />
          <rect class="kind-file" x="13" y="1" width="10" height="10" rx="2.5" />
          <rect class="kind-file" x="1" y="13" width="10" height="10" rx="2.5" />
          <rect class="kind-directory" x="13" y="13" width="10" height="10" rx="2.5" />
        </svg>
        <span>Diskwright</span>
      </div>
      {summary && <Title summary={summary} />}
      <div class="actions">
        <Button
          label="Switch between light and dark"
          icon={Contrast}
          tone="quiet"
          iconOnly="always"
          onClick={switchTheme}
        />
        {summary && (
          <>
            <Button
              label="Undo"
              title={last === undefined ? "Nothing to undo" : `Undo: ${printable(last)}`}
              icon={Undo2}
              tone="quiet"
              iconOnly="narrow"
              disabled={last === undefined}
              onClick={onUndo}
            />
            <Button label="Open" icon={FolderOpen} tone="quiet" iconOnly="narrow" onClick={onOpen} />
            <Button label="New image" icon={PackagePlus} tone="quiet" iconOnly="narrow" onClick={onNew} />
            <Button label="Download image" icon={Download} tone="primary" onClick={onDownload} />
          </>
        )}
      </div>
    </header>
  );
}
