import { DiskwrightError, locating } from "../../src/base/error.js";
import { counted } from "../../src/base/size.js";
import { fileKeyOf } from "../../src/node/file-key.js";
import { outermost } from "../../src/vfs/glob.js";
import { isAlias, isWithin, joinPath, type Location, resolveDestination } from "../../src/vfs/path.js";
import type { VolumeVfs } from "../../src/vfs/vfs.js";
import { changeOptions, changeReport, vfsFor } from "../changes.js";
import { command } from "../command.js";
import { withEdit } from "../edit.js";
import { UsageError } from "../failure.js";
import { pathsArgument } from "../options.js";
import {
  destinationAt,
  innerAddress,
  locationsAt,
  prefixOf,
  refuseLinkAsFolder,
  throughLink,
  volumeAt,
} from "../places.js";
import { verb } from "../report.js";

/** rename(2) would take a short alias for the entry that has it, and replace that. */
function move(vfs: VolumeVfs, from: string, to: string): void {
  const editor = vfs.editor();
  const target = resolveDestination(vfs.fs, to);
  const { parent, name, found } = resolveDestination(vfs.fs, from);
  if (target.wantsDirectory && found && found.node.type !== "directory" && target.found?.node.type !== "directory")
    throw new DiskwrightError("ENOTDIR", "there is no such folder; `diskwright mkdir` makes it");
  if (isAlias(target, editor.rules) && !isWithin(target.parent.path, from))
    editor.rename(parent.node, name, target.parent.node, target.name);
  else vfs.rename(from, to);
}

export const mv = command(
  {
    arguments: "<paths..>",
    summary: "Move or rename files within a volume",
    examples: [
      ["Rename a file; one that has the new name is replaced", "mv sd.img:/config.new sd.img:/config.txt"],
      ["Move several into a folder", "mv 'sd.img:/*.dtb' sd.img:/dtbs/"],
    ],
  },
  (parser) =>
    parser
      .positional("paths", pathsArgument("FROM... TO, each IMAGE:/PATH or IMAGE:PARTITION:/PATH"))
      .options(changeOptions),
  (given) => {
    const sources = given.paths.map(innerAddress);
    const to = sources.pop();
    if (!to || sources.length === 0) throw new UsageError("name what to move, and then where to");
    return withEdit(to.image, given, async (edit) => {
      const volume = volumeAt(edit.image, to);
      const vfs = vfsFor(edit, volume);
      const matches: Location[] = [];
      for (const from of sources) {
        if (fileKeyOf(from.image) !== fileKeyOf(to.image) || volumeAt(edit.image, from) !== volume) {
          throw new DiskwrightError("EXDEV", "mv works within one volume; to move between two, use cp and then rm");
        }
        if (/\/\.\.?\/*$/.test(from.path))
          throw new DiskwrightError("EINVAL", "refusing to move . or ..; * names all that is in a folder", {
            path: prefixOf(from) + from.path,
          });
        if (from.path.endsWith("/")) refuseLinkAsFolder(volume, from, "rename");
        for (const location of locationsAt(volume, from)) matches.push(location);
      }
      const target = prefixOf(to) + to.path;
      const { found } = throughLink(volume, destinationAt(volume, to), ["directory"]);
      const moving = outermost(matches);
      // A folder that is renamed to another letter case finds itself as the target.
      const into =
        found?.node.type === "directory" && !(moving.length === 1 && moving[0]?.path === found.path)
          ? found
          : undefined;
      if (!into && moving.length > 1)
        throw new DiskwrightError("ENOTDIR", "is not a folder, and several things are to go into it", { path: target });

      const arrived = new Set<string>();
      const changes = moving.map(({ path: from, name }) => {
        const path = into ? joinPath(into.path, name) : to.path;
        locating("rename", `${prefixOf(to)}${from} -> ${path}`, () => {
          const key = vfs.editor().rules.foldName(name);
          if (arrived.has(key))
            throw new DiskwrightError("EEXIST", "another of the files being moved has the same name");
          arrived.add(key);
          move(vfs, from, path);
        });
        return { action: "move", path, from };
      });
      return changeReport(
        given,
        () => changes,
        `${verb(given, "Moved", "move")} ${counted(changes.length, "entry", "entries")}`,
      );
    });
  },
);
