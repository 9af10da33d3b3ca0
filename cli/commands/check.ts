import { MOST_FINDINGS } from "../../src/image/check/check.js";
import { CHECK_STATUS, statusOf } from "../../src/image/check/wording.js";
import { TARGET_NAMES } from "../../src/image/targets/names.js";
import { checkImage } from "../../src/node/check-image.js";
import { volumeAddress } from "../address.js";
import { type CheckFlags, describeCheck, describeUndo } from "../check-report.js";
import { command } from "../command.js";
import { UsageError } from "../failure.js";
import { runLongJob, waitingFor } from "../long-job.js";
import { choiceOption, forceOption, imageOptions, jsonOption, pathOption } from "../options.js";
import { printJson, printLines } from "../output.js";

function fileOption(name: string, describe: string): ReturnType<typeof pathOption> {
  const option = pathOption(name, "file", describe);
  const coerce = (given: unknown): string => {
    const path = option.coerce(given);
    if (path === "-") throw new Error(`--${name} needs a file; write ./- for one of that name`);
    return path;
  };
  return { ...option, coerce };
}

async function undo(undoFile: string, image: string | undefined, flags: CheckFlags): Promise<void> {
  const { repair, target, all, dryRun, force } = flags;
  const [other] = Object.entries({ repair, "undo-file": flags.undoFile, target, all }).find(([, value]) => value) ?? [];
  if (other) {
    const hint = other === "repair" ? "; to save an undo file, write --undo-file" : "";
    throw new UsageError(`--undo restores an image, and does not go with --${other}${hint}`);
  }
  const { undoRepair } = await import("../../src/node/undo-repair.js");
  const result = await runLongJob((job) =>
    undoRepair(undoFile, { image, dryRun, force, media: flags.media, ...waitingFor(image ?? "the image"), ...job }),
  );
  process.exitCode = CHECK_STATUS.clean;
  await (flags.json ? printJson(result) : printLines(describeUndo(result)));
}

export const check = command(
  {
    arguments: "[image]",
    summary: "Find and repair damage in an image's table and volumes",
    surplus: "a partition is joined to its image, like sd.img:1",
    examples: [
      ["What is wrong, and which files it affects", "check sd.img"],
      ["See what a repair would do", "check sd.img --repair --dry-run"],
      ["Repair, and keep a way back", "check sd.img --repair --undo-file sd.undo"],
      ["Take that repair back", "check sd.img --undo sd.undo"],
      ["Why a Raspberry Pi does not boot from it", "check sd.img --target rpi"],
    ],
    notes: "Exit status: 0 clean, 1 repaired, 4 faults left, 8 could not check, 16 bad usage.",
    statuses: CHECK_STATUS,
  },
  (parser) =>
    parser
      .positional("image", { type: "string", offers: "volume", describe: "IMAGE, or IMAGE:PARTITION for one volume" })
      .options({
        repair: { type: "boolean", describe: "Repair what can be repaired" },
        "dry-run": {
          type: "boolean",
          alias: "n",
          describe: "Show what a repair or an undo would do, and write nothing",
        },
        "undo-file": fileOption("undo-file", "Save what the repair overwrites in this file"),
        undo: fileOption("undo", "Restore the image from such a file"),
        target: choiceOption("Target", TARGET_NAMES),
        all: { type: "boolean", describe: "List every finding, even where there are many of a kind" },
        force: forceOption("Replace an existing undo file; allow writing to a device, such as /dev/sdb"),
        ...imageOptions,
        ...jsonOption,
      }),
  async (given) => {
    // Until there is a verdict, no way of ending may pass for one.
    process.exitCode = CHECK_STATUS.failure;
    const address = given.image === undefined ? undefined : volumeAddress(given.image);
    if (given.undo !== undefined) return undo(given.undo, address?.image, given);
    if (!address) throw new UsageError("an argument is missing: diskwright check <image>");
    if (given.undoFile !== undefined && !given.repair && !given.dryRun)
      throw new UsageError("--undo-file goes with --repair; to restore an image from one, write --undo");

    const { image, volume } = address;
    const maxFindings = given.all ? MOST_FINDINGS : undefined;
    const result = await runLongJob((job) =>
      checkImage(image, { ...given, volume, maxFindings, ...waitingFor(image), ...job }),
    );
    // Before printing, which a closed pipe cuts short.
    process.exitCode = statusOf(result);
    await (given.json ? printJson(result) : printLines(describeCheck(result, address, given)));
  },
);
