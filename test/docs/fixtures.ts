// What each page's examples take for granted.

import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { buildImage } from "../../src/index.js";
import { crossLinkedImage } from "../support/damaged-image.js";
import { efiApplication } from "../support/efi-application.js";
import { EDITABLE, Fat16Editor } from "../support/fat16-editor.js";
import { imageOf, withImage } from "../support/images.js";
import { FLASH } from "../support/media.js";
import { PROJECT } from "../support/needs.js";
import { writeAt } from "../support/sparse-file.js";
import { dated, type Entry, link, noise, sparse, type Tree, writeTree } from "../support/tree.js";

const MiB = 2 ** 20;

/** IDs derive from times, and the pages show IDs. */
function fixed(entry: Entry): Entry {
  const isFolder = typeof entry === "object" && !(entry instanceof Uint8Array);
  const inner = isFolder ? Object.fromEntries(Object.entries(entry).map(([name, it]) => [name, fixed(it)])) : entry;
  return dated("2024-01-02T03:04:06Z", inner);
}

const BOOT = {
  "config.txt": "arm_64bit=1\n",
  "kernel8.img": sparse(9 * MiB, "kernel"),
  overlays: { "uart.dtbo": noise(3000) },
};
const DATA = { etc: { "board.conf": "baud=115200\n" }, "table.bin": noise(5000) };
const LOADERS = { "u-boot.bin": noise(40_000), "rootfs.ext4": sparse(4 * MiB, "a stand-in") };
const APPLICATION = { build: { "app.efi": efiApplication("hello") } };

type Run = (script: string) => void;

export interface Fixture {
  /** Other programs that the page or its preparation runs. */
  needs?: string[];
  files?: Tree;
  prepare?: (folder: string, run: Run) => unknown;
}

export function writeFiles(folder: string, files: Tree = {}): string {
  return writeTree(folder, Object.fromEntries(Object.entries(files).map(([name, entry]) => [name, fixed(entry)])));
}

async function card(folder: string, name = "sd.img", files = {}): Promise<string> {
  const partitions = [{ label: "BOOT", from: join(folder, "boot"), files }];
  await buildImage(join(folder, name), { size: "64M", id: "0x1a2b3c4d", partitions });
  return join(folder, name);
}

const withCard: Fixture = { files: { boot: BOOT }, prepare: (folder) => card(folder) };

function remove(image: string, path: string): void {
  withImage(image, (opened) => opened.mount().unlinkSync(path), { write: true });
}

const inRepository: Fixture = {
  needs: ["git", "sha256sum"],
  // Not dated: as in a checkout, they are newer than the commit.
  prepare(folder, run) {
    writeTree(folder, { boot: { "config.txt": "arm_64bit=1\n" } });
    const dates = "GIT_COMMITTER_DATE=2024-01-02T03:04:06Z";
    run(`git init -q . && git add . && ${dates} git -c user.name=test -c user.email=test@example.org commit -qm boot`);
  },
};

export const FIXTURES: Record<string, Fixture> = {
  "README.md": { files: { boot: BOOT, "usercfg.txt": "enable_uart=1\n" } },
  "docs/bench.md": { files: { boot: DATA }, prepare: (folder) => card(folder) },
  "docs/building.md": inRepository,
  "docs/checking.md": {
    prepare: async (folder) => copyFileSync((await crossLinkedImage()).image, join(folder, "sd.img")),
  },
  "docs/commands.md": withCard,
  "docs/convert.md": {
    ...withCard,
    needs: ["xz"],
    async prepare(folder, run) {
      await card(folder);
      await download(folder, run);
    },
  },
  "docs/dump.md": {
    ...withCard,
    // Sectors per cluster.
    prepare: async (folder) => writeAt(await card(folder), MiB + 13, Uint8Array.of(3)),
  },
  "docs/editing.md": {
    files: { boot: BOOT, "config.txt": "arm_64bit=0\n", saved: {} },
    async prepare(folder) {
      await card(folder, "sd.img", { "/logs/boot.txt": { text: "up\n" } });
      await card(folder, "old.img");
    },
  },
  "docs/exfat.md": { files: { media: DATA } },
  "docs/layout.md": { files: { boot: BOOT, ...LOADERS, ...APPLICATION } },
  "docs/library.md": {
    files: { boot: BOOT },
    prepare: (folder) => card(writeTree(folder, { node_modules: { diskwright: link(PROJECT) } })),
  },
  "docs/map.md": withCard,
  "docs/media.md": { files: { data: DATA, "board.json": JSON.stringify(FLASH) } },
  "docs/migrating.md": { files: { ...LOADERS, zImage: noise(90_000), "board.txt": "arm_64bit=0\n" } },
  "docs/rescue.md": {
    ...withCard,
    prepare: async (folder) =>
      remove(await card(folder, "sd.img", { "/DCIM/100/At the sea.jpg": noise(9000) }), "/DCIM/100/At the sea.jpg"),
  },
  "docs/resize.md": withCard,
  "docs/rfs.md": { files: { data: DATA } },
  "docs/targets.md": {
    files: {
      esp: { EFI: { BOOT: { "BOOTX64.EFI": APPLICATION.build["app.efi"] } } },
      boot: { ...BOOT, "start4.elf": "firmware", "fixup4.dat": "firmware" },
    },
    prepare: (folder) => card(folder),
  },
  "docs/recipes/change-an-image.md": { needs: ["xz"], prepare: download },
  "docs/recipes/ci.md": inRepository,
  "docs/recipes/raspberry-pi.md": { files: { firmware: BOOT, ...LOADERS } },
  "docs/recipes/rescue-a-card.md": {
    async prepare(folder) {
      const photos = { "IMG_0001.JPG": noise(6000), "IMG_0002.JPG": noise(7000), "IMG_0003.JPG": noise(5000) };
      const { image } = await imageOf(writeFiles(join(folder, "original"), photos), EDITABLE);
      remove(image, "/IMG_0003.JPG");
      const editor = new Fat16Editor(image);
      editor.setNext(editor.firstCluster("IMG_0002.JPG") + 3, 0xffff);
      copyFileSync(image, join(folder, "card.img"));
    },
  },
  "docs/recipes/rfs-volume.md": { files: { data: DATA } },
  "docs/recipes/uefi-stick.md": { files: { esp: { "loader.conf": "timeout 3\n" }, ...APPLICATION } },
};

/** `os.img.xz`: a boot partition, and a root file system that only has ext4's mark. */
async function download(folder: string, run: Run): Promise<void> {
  const root = Buffer.alloc(2 * MiB);
  root.writeUInt16LE(0xef53, 1024 + 56);
  root.writeUInt32LE(2048, 1024 + 4);
  root.writeUInt32LE(0x40, 1024 + 96);
  const boot = { size: "8M", label: "bootfs", files: { "/config.txt": { text: "arm_64bit=1\n" } } };
  await buildImage(join(folder, "os.img"), { partitions: [boot, { image: root }] });
  run("xz -0 os.img");
}
