// Some commands have a bundle of their own, and each loads the codecs from files beside it. Only the built command shows that.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { needs, outputOf } from "../support/needs.js";
import { workbench } from "./workbench.js";

test.for([
  ["gz", "fat"],
  ["zst", "exfat"],
  ["vhd", "rfs"],
  ["xz", "rfs"],
  ["zip", "fat"],
])("every bundle reads a .%s file that holds %s", needs("xz", "zip"), async ([ending, fs]) => {
  const { run, folder } = await workbench({ "a.txt": "content" }, {}, { fs, size: "4M" });
  const packed = `disk.img.${ending}`;
  if (ending === "xz") outputOf("xz", ["-0k", "disk.img"], { cwd: folder });
  else if (ending === "zip") outputOf("zip", [packed, "disk.img"], { cwd: folder });
  else await run(`build ${packed} --from source --fs ${fs}`);
  expect(await run(`ls ${packed}`)).toBe("a.txt\n");
  expect(await run(`check ${packed}`)).toContain("no faults");
  expect(await run(["shell", packed, "-c", "cat /mnt/hda1/a.txt"])).toBe("content");
  await run(`extract ${packed} out`);
  expect(readFileSync(join(folder, "out", "a.txt"), "utf8")).toBe("content");
  await run(`cp ${packed}:/a.txt disk.img:/b.txt`);
  expect(await run(`cat disk.img:/b.txt ${packed}:/a.txt`)).toBe("contentcontent");
});
