import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { describeCheck } from "../../cli/check-report.js";
import { Findings } from "../../src/base/findings.js";
import { diskwright, inShell, onTerminal } from "../support/command-line.js";
import { crossLinkedImage } from "../support/damaged-image.js";
import { needs } from "../support/needs.js";
import { suiteFolder } from "../support/scratch.js";

const cwd = suiteFolder();
writeFileSync(join(cwd, "text"), "no image".repeat(200));

test("the commands that the reports suggest repair the image and restore it", needs("sh"), async () => {
  const { folder: cwd, image } = await crossLinkedImage();
  const name = "it's a $card.img";
  const before = readFileSync(image);
  renameSync(image, join(cwd, name));
  const follow = ({ stdout }) => inShell(/: (diskwright .*)\n$/.exec(stdout)[1], { cwd });

  const found = await diskwright(["check", name], { cwd });
  expect(found).toMatchObject({
    status: 4,
    stderr: "",
    stdout: expect.stringMatching(/fault {2}cross-linked.*\/B.TXT/s),
  });
  const preview = await diskwright(["check", name, "--repair", "--dry-run", "--json"], { cwd });
  expect([preview.status, JSON.parse(preview.stdout)]).toMatchObject([4, { clean: false, wouldBeClean: true }]);
  const repaired = await follow(found);
  expect(repaired).toMatchObject({ status: 1, stdout: expect.stringContaining("Repaired: ") });
  expect(await diskwright(["check", name], { cwd })).toMatchObject({ status: 0 });
  expect(await follow(repaired)).toMatchObject({ status: 0, stdout: expect.stringContaining("Restored") });
  expect(before.equals(readFileSync(join(cwd, name)))).toBe(true);
  const again = await diskwright(["check", "--undo", `${name}.undo`], { cwd });
  expect(again).toMatchObject({ status: 0, stdout: expect.stringContaining("already as it was") });
});

test("a closed pipe keeps the verdict", async () => {
  const running = diskwright(["check", (await crossLinkedImage()).image]);
  running.child.stdout.destroy();
  expect(await running).toMatchObject({ status: 4, stderr: "" });
});

test("a terminal gets colour", needs("script", "setsid"), async () => {
  const { stdout } = await onTerminal("diskwright check disk.img", { cwd: (await crossLinkedImage()).folder });
  expect(stdout).toContain("\x1b[31mfault");
});

test.concurrent.for([
  ["", 16, /argument is missing/],
  ["text --repiar", 16, /no option --repiar. Did you mean --repair/],
  ["text --target toaster", 16, /not a target/],
  ["text:/a", 16, /leave out the path/],
  ["text --undo-file u", 16, /goes with --repair/],
  ["text --repair --undo u", 16, /write --undo-file/],
  ["missing.img", 8, /no such file/],
  ["text", 8, /not a disk image/],
  ["--undo text text", 8, /not an undo file/],
])("check %s ends with %i", async ([line, status, reason]) => {
  expect(await diskwright(`check ${line}`, { cwd })).toMatchObject({
    status,
    stdout: "",
    stderr: expect.stringMatching(reason),
  });
});

function reportOf(find, flags = {}) {
  const findings = new Findings(2, 1);
  find(
    findings.reporter({
      broken: { severity: "fault", repairable: true },
      gone: { severity: "fault", repairable: false },
      odd: { severity: "note", repairable: false },
    }),
  );
  const volumes = [{ partition: 1, type: "fat16", files: 3, directories: 1, usedBytes: 2048, totalBytes: 1 << 20 }];
  const result = { clean: false, findings: findings.all, volumes, changed: false, dryRun: false, undoFile: null };
  return [...describeCheck(result, { image: "none.img" }, flags)];
}

test("a report goes by place, puts faults first, and says once what findings share", () => {
  const lines = reportOf(
    (report) => {
      report("odd", { message: "is odd", remedy: "ignore it" });
      for (const path of ["/a", "/b\x1b[2J", "/c", "/d"])
        report("broken", { path, message: "is broken", remedy: "mend it" });
      report("gone", { partition: null, message: "the backup is gone", remedy: "look for it" });
    },
    { codepage: "437" },
  );
  expect(lines).toEqual([
    "Partition table",
    "  fault  gone",
    "         the backup is gone",
    "         What to do: look for it",
    "",
    "Partition 1: FAT16, 3 files and 1 folder, 2 KiB of 1 MiB used",
    "  fault  broken (4)",
    "         Each of these: is broken",
    "           /a",
    "           /b\\u001b[2J",
    "         Repair: mend it",
    "         and 2 more of this kind; --all lists them",
    "  note   odd",
    "         is odd",
    "         What to do: ignore it",
    "",
    "none.img: 5 faults, 1 note; 4 of the faults can be repaired",
    "To repair: diskwright check none.img --repair --undo-file none.img.undo --codepage=437",
  ]);
});

test("where no repair helps, the last line says how to save the files", () => {
  const lines = reportOf((report) => report("gone", { path: "/a", message: "is gone", remedy: "copy it again" }));
  expect(lines.at(-1)).toBe("To save the files first: diskwright extract none.img:1 rescued");
});
