import { FolderOpen, FolderTree, Hammer } from "lucide-preact";
import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { BYTE_ORDERS } from "../../base/byte-order.js";
import { messageOf } from "../../base/error.js";
import { counted, formatSize } from "../../base/size.js";
import { printable } from "../../base/text.js";
import type { Layout } from "../build-image.js";
import type { FolderEntry } from "../folder.js";
import { useServices } from "./context.js";
import { Button, Choice, Message, TargetChoice } from "./controls.js";
import { asFolder, pick } from "./host-files.js";

interface BuildProps {
  content: FolderEntry[];
  /** Nothing closes the view. */
  onContent(content: FolderEntry[] | undefined): void;
  /** Runs the action if the image that is open may be given up. */
  replacing(action: () => unknown): Promise<void>;
}

const AUTOMATIC = { "": "Automatic" };
const FILE_SYSTEMS = { ...AUTOMATIC, fat12: "FAT12", fat16: "FAT16", fat32: "FAT32", exfat: "exFAT", rfs: "RFS" };
const TABLES = { ...AUTOMATIC, mbr: "MBR", gpt: "GPT", none: "None" };

function bringIntoSight(element: Element | null): void {
  element?.scrollIntoView({ block: "center" });
}

function Field({ label, name, hint }: Record<"label" | "name" | "hint", string>): VNode {
  return (
    <label class="field">
      <span>{label}</span>
      <input name={name} placeholder={hint} spellcheck={false} autocomplete="off" />
    </label>
  );
}

export function BuildView({ content, onContent, replacing }: BuildProps): VNode {
  const { bench, track, notify } = useServices();
  const [failure, setFailure] = useState<string>();
  const [fs, setFs] = useState("");
  const folder = useMemo(() => asFolder(content), [content]);
  const sizes = useMemo(() => content.flatMap(({ file }) => file?.size ?? []), [content]);
  const usualName = /^[\w.-]+$/.test(folder.name) ? `${folder.name}.img` : "disk.img";

  const choose = async (): Promise<void> => {
    const picked = await pick("folder");
    if (picked.length > 0) onContent(picked);
  };
  const build = async (form: FormData): Promise<void> => {
    const given = (key: string): string | undefined => String(form.get(key) ?? "").trim() || undefined;
    const name = given("name") ?? usualName;
    const partition = { from: folder.entries, fs: given("fs"), label: given("label") };
    // The build checks every value.
    const layout = { target: given("target"), table: given("table"), size: given("size"), partitions: [partition] };
    const settings = {
      byteOrder: BYTE_ORDERS.find((order) => order === given("byteOrder")),
      sourceDateEpoch: given("epoch") as number | undefined,
    };
    setFailure(undefined);
    try {
      const warnings = await track(`Building ${name}`, () => bench.build(name, layout as Layout, settings));
      if (warnings.length > 0) notify("warning", [`Built ${name}, but mind this:`, ...warnings].join("\n  "));
      else notify("good", `Built ${name}`);
    } catch (error) {
      setFailure(messageOf(error));
    }
  };

  return (
    <main class="sheet">
      <h1>Build a new image</h1>
      <p class="lead">
        One partition, filled from a folder. A target sets what its machine demands, and holds you to it.
      </p>
      <form
        class="build"
        onSubmit={(event) => {
          event.preventDefault();
          const form = new FormData(event.currentTarget);
          void replacing(() => build(form));
        }}
      >
        <div class="drop-zone row">
          <FolderTree size={28} strokeWidth={1.5} aria-hidden="true" />
          <div>
            <h2>{content.length > 0 ? printable(folder.name) : "Drop a folder here"}</h2>
            <p>
              {content.length > 0
                ? `${counted(sizes.length, "file")}, ${formatSize(sizes.reduce((sum, size) => sum + size, 0))}. Browsers leave out links, and may leave out empty folders.`
                : "Without one, the volume is empty."}
            </p>
          </div>
          <Button label="Choose a folder" icon={FolderOpen} onClick={choose} />
        </div>
        <div class="fields">
          <TargetChoice name="target" />
          <Field label="File name" name="name" hint={usualName} />
          <Choice label="File system" name="fs" choices={FILE_SYSTEMS} onChange={setFs} />
          <Choice label="Partition table" name="table" choices={TABLES} />
          <Field label="Size" name="size" hint="To fit, or such as 64M or 2G" />
          {fs === "rfs" ? (
            <Choice label="Processor" name="byteOrder" choices={{ little: "Little-endian", big: "Big-endian" }} />
          ) : (
            <Field label="Volume label" name="label" hint="Up to 11 characters" />
          )}
        </div>
        <details>
          <summary>Reproducible bytes</summary>
          <p>Later times are stored as this one, so the image does not depend on when its files were copied.</p>
          <Field label="SOURCE_DATE_EPOCH" name="epoch" hint="Seconds since 1970" />
        </details>
        {failure && (
          <div ref={bringIntoSight} class="banner fault" role="alert">
            <Message text={failure} />
          </div>
        )}
        <div class="actions">
          <Button label="Back" onClick={() => onContent(undefined)} />
          <Button label="Build" icon={Hammer} tone="primary" />
        </div>
      </form>
    </main>
  );
}
