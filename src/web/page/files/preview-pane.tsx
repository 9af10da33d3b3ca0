// A file's contents: as text that can be edited, as a picture, or as bytes. Never as markup.

import { Download, Eye, FileSymlink, Save, X } from "lucide-preact";
import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { formatSize } from "../../../base/size.js";
import { printable } from "../../../base/text.js";
import type { Entry, Preview } from "../../worker/browsing.js";
import type { FolderId } from "../../worker/workbench.js";
import { useAnswer, useServices } from "../context.js";
import { Button, Empty, Failure } from "../controls.js";
import { download } from "../host-files.js";
import { formatTime } from "./file-list.js";

interface PreviewProps {
  folder: FolderId;
  entry: Entry | undefined;
  /** Of the listing that the entry comes from. */
  revision: number;
  onDownload(entry: Entry): unknown;
  onClose(): unknown;
}

type FileProps = PreviewProps & { entry: Entry };

function Picture({ picture, name }: { picture: Blob; name: string }): VNode {
  const address = useMemo(() => URL.createObjectURL(picture), [picture]);
  useEffect(() => () => URL.revokeObjectURL(address), [address]);
  return (
    <div class="picture">
      <img src={address} alt={name} />
    </div>
  );
}

function TextEditor({ folder, entry, file }: FileProps & { file: Preview & { kind: "text" } }): VNode {
  const { bench, run, ask, setDraft } = useServices();
  const [stored, setStored] = useState(file.text);
  const [text, setText] = useState(file.text);
  const isChanged = text !== stored;
  // What has been typed since a save outlasts the news of it.
  useLayoutEffect(() => {
    if (!isChanged) setText(file.text);
    setStored(file.text);
  }, [file]);

  // The editor can go unasked: the shell may remove its file, or the image become unreadable.
  const unsaved = useRef<string | undefined>(undefined);
  unsaved.current = isChanged ? text : undefined;
  const rescue = async (typed: string): Promise<void> => {
    const text = "The file can no longer be shown, and what you typed is not in the image.";
    if (await ask({ title: `Keep your text of ${entry.name}?`, text, buttons: ["Download the text"] }))
      download(new Blob([typed], { type: "application/octet-stream" }), entry.name);
  };
  useLayoutEffect(() => () => void (unsaved.current !== undefined && rescue(unsaved.current)), []);

  const discard = (): void => {
    unsaved.current = undefined;
    setText(stored);
  };
  const save = async (): Promise<boolean> => {
    const isSaved = await run(`Saving ${entry.name}`, () => bench.saveText(folder, entry, text));
    if (isSaved) setStored(text);
    if (isSaved && unsaved.current === text) unsaved.current = undefined;
    return isSaved;
  };
  useLayoutEffect(() => {
    setDraft(isChanged ? { name: entry.name, save, discard } : undefined);
    return () => setDraft(undefined);
  });

  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key !== "s" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    if (isChanged) void save();
  };
  return (
    <>
      <textarea
        aria-label="Contents"
        value={text}
        readOnly={!file.isWhole}
        spellcheck={false}
        autocapitalize="off"
        wrap="off"
        onInput={({ currentTarget }) => setText(currentTarget.value)}
        onKeyDown={onKeyDown}
      />
      <div class="status">
        <span>{file.isWhole ? file.format : "Only the start is shown; the file is too long to edit here."}</span>
        {file.isWhole && (
          <div class="actions">
            {isChanged && <Button label="Revert" tone="quiet" onClick={discard} />}
            <Button
              label="Save"
              icon={Save}
              {...(isChanged && { tone: "primary" })}
              disabled={!isChanged}
              onClick={save}
            />
          </div>
        )}
      </div>
    </>
  );
}

function Contents(props: FileProps): VNode | null {
  const { folder, entry, revision } = props;
  const { bench } = useServices();
  const answer = useAnswer<Preview>(`Reading ${entry.name}`, () => bench.preview(folder, entry), [
    revision,
    entry.index,
  ]);
  const file = answer.value;
  switch (file?.kind) {
    case "text":
      return <TextEditor {...props} file={file} />;
    case "picture":
      return <Picture picture={file.picture} name={printable(entry.name)} />;
    case "bytes":
      return (
        <>
          <textarea aria-label="Contents" class="dump" value={file.dump} readOnly wrap="off" />
          <div class="status">
            {file.shownBytes < entry.size ? `The first ${formatSize(file.shownBytes)}` : "All of it"}
          </div>
        </>
      );
    case "special":
      return (
        <Empty icon={FileSymlink}>
          <p>{printable(file.description)}</p>
        </Empty>
      );
    default:
      return <Failure answer={answer} />;
  }
}

export function PreviewPane(props: PreviewProps): VNode {
  const { folder, entry, onDownload, onClose } = props;
  if (!entry) {
    return (
      <section class="card preview" aria-label="Preview">
        <Empty icon={Eye}>
          <p>Choose a file to see or edit it.</p>
        </Empty>
      </section>
    );
  }
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key !== "Escape" || event.isComposing) return;
    // Or the same press would dismiss the question about a draft.
    event.preventDefault();
    onClose();
  };
  return (
    <section class="card preview" aria-label="Preview" onKeyDown={onKeyDown}>
      <div class="toolbar">
        <div class="subject">
          <h2>{printable(entry.name)}</h2>
          <span>
            {formatSize(entry.size)}, {formatTime(entry.modified)}
          </span>
        </div>
        <div class="actions">
          {entry.type === "file" && (
            <Button
              label="Download file"
              icon={Download}
              tone="quiet"
              iconOnly="always"
              onClick={() => onDownload(entry)}
            />
          )}
          <Button label="Close the preview" icon={X} tone="quiet" iconOnly="always" onClick={onClose} />
        </div>
      </div>
      <Contents key={JSON.stringify([folder.names, entry.name])} {...props} entry={entry} />
    </section>
  );
}
