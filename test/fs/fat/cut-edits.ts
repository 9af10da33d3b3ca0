// The edits that power is cut in, what each promises, and the files that they start from.

import { expect } from "vitest";
import { DiskwrightError } from "../../../src/base/error.js";
import { BufferCache } from "../../../src/block/index.js";
import { OverlayDevice } from "../../../src/block/overlay-device.js";
import { DiskImage } from "../../../src/image/disk-image.js";
import { removeTree } from "../../../src/image/files/remove-tree.js";
import { applyImport } from "../../../src/image/import/apply.js";
import { arrivalsIn, planImport } from "../../../src/image/import/plan.js";
import { runHere } from "../../../src/image/volume/file-batches.js";
import { resolvePath } from "../../../src/vfs/path.js";
import { sourceTree } from "../memory-source.js";
import { finish, sectorsOf, text } from "./cut-recovery.js";
import { content, NOW } from "./edited-volume.js";

const OLD = content(1700, 1);
export const NEW = content(2900, 2);
const OTHER = content(600, 3);
const LABEL = "BEFORE";

export function furnish(vfs) {
  vfs.editor().setLabel(LABEL);
  for (const path of ["/from", "/to", "/from/tree", "/empty"]) vfs.makeDirectory(path);
  for (const path of ["/from/old", "/from/tree/leaf", "/from/long name.txt"])
    vfs.writeFile(path, path === "/from/old" ? OLD : content(700, path.length));
  vfs.writeFile("/to/other", OTHER);
  vfs.writeFile("/to/hollow", Buffer.alloc(0));
  vfs.writeFile("/to/void", Buffer.alloc(0));
  for (let index = 0; index < 4; index++) vfs.writeFile(`/to/a bystander number ${index}`, content(300, 40 + index));
}

const writing = (vfs, path, change) => vfs.withFile(path, { write: true }, change);
const oneOf =
  (path, ...choices) =>
  (files) =>
    expect(choices.map((bytes) => bytes && text(bytes))).toContain(files.get(path));
const somewhere = (bytes) => (files) => expect([...files.values()]).toContain(text(bytes));

const importing = (path, tree, mirror) => (device) => {
  const overlay = new OverlayDevice(device);
  const cache = new BufferCache();
  const image = new DiskImage(cache, cache.attach(overlay), "image");
  const volume = image.volume();
  const editor = image.edit(volume);
  const unstaged = { disk: cache.attach(device), runBatches: runHere };
  const site = { volume, editor, name: "image", freeBytes: editor.freeBytes, unstaged };
  const request = { into: resolvePath(volume.fs, path), arrivals: arrivalsIn(sourceTree(tree)), problems: [], mirror };
  finish(applyImport(site, finish(planImport(volume, editor, request)).changes));
  image.sync();
  overlay.commit();
};

const all =
  (...checks) =>
  (files, volume) => {
    for (const check of checks) check(files, volume);
  };

/** Only where there is no room for both is the old file emptied first. */
const replaced =
  (path, old, fresh) =>
  (files, { full }) =>
    oneOf(path, old, fresh, ...(full ? [Buffer.alloc(0)] : []))(files);

/** With no room for a copy a repair may keep the old name, and the replaced file then comes back as a lost one. */
const movedOverOther =
  (moved) =>
  (files, { full }) => {
    somewhere(moved)(files);
    const isSaved = [...files].some(([path, data]) => path.endsWith(".CHK") && data?.startsWith(text(OTHER)));
    oneOf("/to/other", OTHER, moved, ...(full && isSaved ? [undefined] : []))(files);
  };

/**
 * `touches` matches the paths that may change. `change` is given a mount; `run` is given the device instead,
 * and does what a command does.
 */
export const EDITS = [
  {
    name: "replacing a file",
    touches: /old/,
    change: (vfs) => vfs.writeFile("/from/old", NEW),
    holds: replaced("/from/old", OLD, NEW),
  },
  {
    name: "renaming a new file over an old one",
    touches: /old/,
    change(vfs) {
      vfs.writeFile("/to/temporary", NEW);
      vfs.rename("/to/temporary", "/from/old");
    },
    holds: oneOf("/from/old", OLD, NEW),
  },
  {
    name: "appending past the end",
    touches: /old/,
    change: (vfs) => writing(vfs, "/from/old", (file) => file.write(NEW, 3000)),
    holds: oneOf("/from/old", OLD, Buffer.concat([OLD, Buffer.alloc(1300), NEW])),
  },
  {
    name: "truncating, and filling the room that this frees",
    touches: /old/,
    change(vfs) {
      writing(vfs, "/from/old", (file) => file.truncate(100));
      vfs.writeFile("/from/filler", content(Math.max(512, vfs.fs.usage().freeBytes - 1024), 5));
    },
    holds: oneOf("/from/old", OLD, OLD.subarray(0, 100)),
  },
  {
    name: "growing a directory and making others",
    touches: /^$/,
    change(vfs) {
      vfs.makeDirectories("/to/new/deeper");
      vfs.writeFile(`/to/${"n".repeat(200)}`, NEW);
      vfs.writeFile("/to/new/deeper/file", NEW);
      vfs.editor().setLabel("CARD");
    },
    holds: oneOf("/to/new/deeper/file", undefined, NEW),
  },
  {
    name: "placing a whole new tree",
    touches: /^$/,
    change(vfs) {
      const editor = vfs.editor();
      const tree = editor.reserveTree(sourceTree({ hollow: {}, deeper: { "an empty file": 0 } }));
      if (!tree) throw new DiskwrightError("ENOSPC");
      editor.placeTree(tree, vfs.resolve("/to").node, "a new tree", NOW);
    },
    holds: oneOf("/to/a new tree/deeper/an empty file", undefined, Buffer.alloc(0)),
  },
  {
    name: "removing a tree",
    touches: /tree/,
    change(vfs) {
      vfs.unlink("/from/tree/leaf");
      vfs.removeDirectory("/from/tree");
      vfs.writeFile("/from/filler", content(Math.max(512, vfs.fs.usage().freeBytes - 1024), 5));
    },
    holds: oneOf("/from/tree/leaf", undefined, content(700, 15)),
  },
  {
    name: "a change of case",
    touches: /old/,
    change: (vfs) => vfs.rename("/from/old", "/from/OLD"),
    holds: somewhere(OLD),
  },
  {
    name: "taking the name that is another file's alias",
    touches: /^$/,
    change: (vfs) => vfs.editor().place(vfs.editor().reserve(0), vfs.resolve("/from").node, "LONGNA~1.TXT", NOW),
    holds: oneOf("/from/LONGNA~1.TXT", undefined, Buffer.alloc(0)),
  },
  {
    name: "renaming a file and then moving it",
    moves: true,
    touches: /old/,
    change(vfs) {
      vfs.rename("/from/old", "/from/renamed for now");
      vfs.rename("/from/renamed for now", "/to/moved");
    },
    holds: somewhere(OLD),
  },
  {
    name: "moving a file and truncating it",
    moves: true,
    touches: /old/,
    change(vfs) {
      vfs.rename("/from/old", "/to/moved");
      writing(vfs, "/to/moved", (file) => file.truncate(100));
    },
    holds: oneOf("/from/old", OLD, undefined),
  },
  {
    name: "moving a file over another",
    moves: true,
    touches: /old|other/,
    change: (vfs) => vfs.rename("/from/old", "/to/other"),
    holds: movedOverOther(OLD),
  },
  {
    name: "moving a file out of a directory that then goes",
    moves: true,
    touches: /tree/,
    change(vfs) {
      vfs.makeDirectory("/to/new");
      vfs.rename("/from/tree/leaf", "/to/new/leaf");
      vfs.removeDirectory("/from/tree");
    },
    holds: somewhere(content(700, 15)),
  },
  {
    name: "moving a directory over an empty one",
    moves: true,
    touches: /tree|empty/,
    change: (vfs) => vfs.rename("/from/tree", "/empty"),
    holds: somewhere(content(700, 15)),
  },
  {
    name: "writing a new file",
    touches: /^$/,
    change: (vfs) => vfs.writeFile("/to/a new file", NEW),
    holds: oneOf("/to/a new file", undefined, NEW),
  },
  {
    name: "overwriting the middle of a file",
    touches: /old/,
    change: (vfs) => writing(vfs, "/from/old", (file) => file.write(NEW.subarray(400, 1200), 400)),
    holds(files) {
      const patched = text(Buffer.concat([OLD.subarray(0, 400), NEW.subarray(400, 1200), OLD.subarray(1200)]));
      expect(files.get("/from/old")).toHaveLength(OLD.length);
      for (const [index, sector] of sectorsOf(files.get("/from/old")).entries())
        expect([sectorsOf(text(OLD))[index], sectorsOf(patched)[index]]).toContain(sector);
    },
  },
  {
    name: "truncating to nothing",
    touches: /old/,
    change: (vfs) => writing(vfs, "/from/old", (file) => file.truncate(0)),
    holds: oneOf("/from/old", OLD, Buffer.alloc(0)),
  },
  {
    name: "making a directory",
    touches: /^$/,
    change: (vfs) => vfs.makeDirectory("/to/a new folder"),
    holds: (files) => expect(files.get("/to/a new folder")).toBeUndefined(),
  },
  {
    name: "removing a file whose name spans two sectors",
    touches: /number 3/,
    change: (vfs) => vfs.unlink("/to/a bystander number 3"),
    holds(files) {
      for (const [path, data] of files) if (/number 3|ABYSTA/.test(path)) expect(data).toBe(text(content(300, 43)));
    },
  },
  {
    name: "removing a directory with all that is in it",
    touches: /from/,
    change(vfs) {
      const totals = { files: 0, directories: 0, bytes: 0 };
      finish(removeTree(vfs.fs, vfs.editor(), vfs.fs.root, vfs.resolve("/from"), totals));
    },
    holds: all(oneOf("/from/old", OLD, undefined), oneOf("/from/tree/leaf", undefined, content(700, 15))),
  },
  {
    name: "renaming a file to a name of several sectors",
    moves: true,
    touches: /other/,
    change: (vfs) => vfs.rename("/to/other", `/to/${"o".repeat(250)}`),
    holds: somewhere(OTHER),
  },
  {
    name: "renaming a file over another beside it",
    moves: true,
    touches: /other|number 3/,
    change: (vfs) => vfs.rename("/to/a bystander number 3", "/to/other"),
    holds: movedOverOther(content(300, 43)),
  },
  {
    name: "renaming a directory",
    moves: true,
    touches: /tree/,
    change: (vfs) => vfs.rename("/from/tree", `/from/a tree ${"e".repeat(150)}`),
    holds: somewhere(content(700, 15)),
  },
  {
    name: "renaming a directory in the root",
    touches: /from/,
    change: (vfs) => vfs.rename("/from", "/source"),
    holds: all(somewhere(OLD), somewhere(content(700, 15))),
  },
  {
    name: "moving a directory into another",
    moves: true,
    touches: /tree/,
    change: (vfs) => vfs.rename("/from/tree", "/to/a tree that has moved"),
    holds: somewhere(content(700, 15)),
  },
  {
    name: "moving a file into the room that another leaves in the root",
    moves: true,
    touches: /old|empty/,
    change(vfs) {
      vfs.removeDirectory("/empty");
      vfs.rename("/from/old", "/old");
    },
    holds: somewhere(OLD),
  },
  ...["CARD", ""].map((label) => ({
    name: label ? "changing the label" : "removing the label",
    touches: /^$/,
    change: (vfs) => vfs.editor().setLabel(label),
    holds: (_files, volume) => expect([LABEL, label]).toContain(volume.label),
  })),
  {
    name: "copying a tree in, as cp -r does",
    touches: /other/,
    run: importing("/to", { "a copy": { deeper: { file: NEW }, "a long name": OLD }, loose: OTHER, other: NEW }),
    holds: all(
      oneOf("/to/a copy/deeper/file", undefined, NEW),
      oneOf("/to/a copy/a long name", undefined, OLD),
      oneOf("/to/loose", undefined, OTHER),
      replaced("/to/other", OTHER, NEW),
    ),
  },
  {
    name: "mirroring a folder, as sync --delete does",
    touches: /old|tree/,
    run: importing(
      "/from",
      { old: NEW, "long name.txt": content(700, 19), fresh: { file: OTHER } },
      { delete: true, trustBefore: Number.NEGATIVE_INFINITY, whole: true },
    ),
    holds: all(
      replaced("/from/old", OLD, NEW),
      oneOf("/from/tree/leaf", undefined, content(700, 15)),
      oneOf("/from/fresh/file", undefined, OTHER),
    ),
  },
];
