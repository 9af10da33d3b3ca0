// What can be done in a folder, with the questions that come first.

import { abridged } from "../../../base/error.js";
import { counted } from "../../../base/size.js";
import type { FolderEntry } from "../../folder.js";
import type { Entry } from "../../worker/browsing.js";
import type { FolderId } from "../../worker/workbench.js";
import type { Services } from "../context.js";
import { download } from "../host-files.js";

const PATIENCE_MILLISECONDS = 2000;
const LATE = Symbol();

export interface Actions {
  add(entries: FolderEntry[]): Promise<void>;
  make(type: "file" | "directory"): Promise<void>;
  rename(entry: Entry): Promise<void>;
  remove(entries: readonly Entry[]): Promise<void>;
  save(entry: Entry): Promise<void>;
}

/** `show` is told of the name that an action has left to look at. */
export function actionsIn(folder: FolderId, services: Services, show: (name?: string) => void): Actions {
  const { bench, run, ask, leaving, hasDraft } = services;
  // The user may have begun to type while the action ran.
  const select = (name?: string): unknown => hasDraft() || show(name);
  const naming = (title: string, button: string, initial: string, apply: (name: string) => Promise<void>) =>
    leaving(() => {
      const submit = async (name: string): Promise<void> => {
        if (name === initial) return;
        const work = apply(name).then(() => select(name));
        const late = new Promise((resolve) => setTimeout(resolve, PATIENCE_MILLISECONDS, LATE));
        // Behind other work it leaves the dialog, which cannot call it off, for the corner, which can.
        if ((await Promise.race([work, late])) === LATE) void run(title, () => work);
      };
      return ask({ title, buttons: [button], name: { initial, submit } });
    });

  return {
    add: (entries) =>
      leaving(async () => {
        let clashes: string[] = [];
        const compare = async (): Promise<void> => {
          clashes = await bench.clashes(folder, entries);
        };
        if (entries.length === 0 || !(await run("Comparing names", compare))) return;
        const text = ["The image already has:", ...abridged(clashes)].join("\n  ");
        const question = { title: `Replace ${counted(clashes.length, "file")}?`, text, buttons: ["Replace"] };
        if (clashes.length > 0 && !(await ask(question))) return;
        if (await run("Adding files", () => bench.add(folder, entries))) select(entries[0]?.path.split("/")[0]);
      }),
    make: (type) =>
      naming(type === "file" ? "New file" : "New folder", "Create", "", (name) => bench.make(folder, name, type)),
    rename: (entry) =>
      naming(`Rename ${entry.name}`, "Rename", entry.name, (name) => bench.rename(folder, entry, name)),
    remove: (entries) =>
      leaving(async () => {
        const what = entries.length === 1 ? entries[0]?.name : counted(entries.length, "item");
        const folders = entries.some(({ type }) => type === "directory")
          ? "A folder goes with all that is in it. "
          : "";
        const text = `${folders}Undo brings ${entries.length === 1 ? "it" : "them"} back.`;
        if (!(await ask({ title: `Delete ${what}?`, text, buttons: ["Delete"], isDangerous: true }))) return;
        if (await run(`Deleting ${what}`, () => bench.remove(folder, [...entries]))) select();
      }),
    save: (entry) =>
      leaving(() =>
        run(`Reading ${entry.name}`, async () => download(await bench.readFile(folder, entry), entry.name)),
      ),
  };
}
