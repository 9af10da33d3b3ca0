// A small card for someone who has no image at hand.

import { KiB, MiB } from "../../base/size.js";
import type { Layout } from "../build-image.js";
import type { FolderEntry } from "../folder.js";

const DAY = 86_400_000;

const TEXTS = {
  "README.txt": [
    "This card was built a moment ago, in your browser.",
    "",
    "Things to try:",
    "- Edit config.txt, then download the image.",
    "- Drop a file or a folder on the list.",
    "- Open the map, and click a square.",
    "- In the shell: ls -l /mnt/hda1",
  ],
  "config.txt": [
    "# Read by the firmware before the kernel starts.",
    "arm_64bit=1",
    "kernel=kernel8.img",
    "enable_uart=1",
    "",
    "[display]",
    "dtoverlay=panel",
    "splash=splash.png",
  ],
  "cmdline.txt": ["console=serial0,115200 root=/dev/mmcblk0p2 rootwait"],
};

function textFile(lines: readonly string[]): Blob {
  return new Blob([`${lines.join("\n")}\n`]);
}

/** Stands for a program. */
function filler(length: number): Blob {
  const words = new Uint32Array(length / 4);
  for (let index = 0; index < words.length; index++) words[index] = Math.imul(index + length, 0x9e3779b1);
  return new Blob([words]);
}

function splash(): Promise<Blob> {
  const canvas = new OffscreenCanvas(480, 270);
  const pen = canvas.getContext("2d") as OffscreenCanvasRenderingContext2D;
  pen.fillStyle = "#11161d";
  pen.fillRect(0, 0, canvas.width, canvas.height);
  pen.lineWidth = 14;
  pen.lineCap = "round";
  for (const [ring, colour] of ["#5b96f7", "#35c4ae", "#a988f2", "#f5b544"].entries()) {
    pen.strokeStyle = colour;
    pen.beginPath();
    pen.arc(canvas.width / 2, canvas.height / 2, 100 - 22 * ring, ring, ring + 4.6);
    pen.stroke();
  }
  return canvas.convertToBlob();
}

function readings(day: number): FolderEntry {
  const midnight = (Math.floor(Date.now() / DAY) - day) * DAY;
  const rows = Array.from({ length: 1440 }, (_, minute) => {
    const celsius = 19 + 4 * Math.sin(minute / 229 + day);
    return `${new Date(midnight + minute * 60_000).toISOString()},${celsius.toFixed(2)}`;
  });
  const path = `readings/${new Date(midnight).toISOString().slice(0, 10)}.csv`;
  return { path, file: textFile(["time,celsius", ...rows]), modified: midnight + DAY - 60_000 };
}

export async function sampleLayout(): Promise<Layout> {
  const modified = Date.now();
  const dated = (files: Record<string, Blob>): FolderEntry[] =>
    Object.entries(files).map(([path, file]) => ({ path, file, modified }));
  const boot = dated({
    ...Object.fromEntries(Object.entries(TEXTS).map(([name, lines]) => [name, textFile(lines)])),
    "kernel8.img": filler(6 * MiB),
    "initramfs.img": filler(2600 * KiB),
    "board.dtb": filler(54 * KiB),
    "splash.png": await splash(),
    "overlays/panel.dtbo": filler(3 * KiB),
    "overlays/real-time-clock.dtbo": filler(KiB),
  });
  const data = Array.from({ length: 60 }, (_, day) => readings(day + 1));
  return {
    size: "64M",
    partitions: [
      { label: "BOOT", size: "24M", bootable: true, from: boot },
      { label: "DATA", fs: "exfat", size: "rest", from: data },
    ],
  };
}
