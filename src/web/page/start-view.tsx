import { FlaskConical, FolderOpen, HardDriveDownload, PackagePlus, ShieldCheck } from "lucide-preact";
import type { VNode } from "preact";
import { Button } from "./controls.js";

export function StartView({ onOpen, onNew, onSample }: Record<"onOpen" | "onNew" | "onSample", () => unknown>): VNode {
  return (
    <main class="sheet start">
      <h1>Look inside a disk image, and fix it</h1>
      <p class="lead">Browse, edit, check and repair images of SD cards, USB sticks and virtual machines.</p>
      <div class="drop-zone">
        <HardDriveDownload size={40} strokeWidth={1.25} aria-hidden="true" />
        <h2>Drop an image here</h2>
        <Button label="Open an image" icon={FolderOpen} tone="primary" onClick={onOpen} />
        <p>FAT, exFAT and RFS, on MBR or GPT. Raw, gzip, xz, zstd or VHD.</p>
      </div>
      <div class="options">
        <button type="button" class="option" onClick={onNew}>
          <PackagePlus size={22} aria-hidden="true" />
          <strong>Build a new image</strong>
          <span>From a folder, for a Raspberry Pi, UEFI or another target.</span>
        </button>
        <button type="button" class="option" onClick={onSample}>
          <FlaskConical size={22} aria-hidden="true" />
          <strong>Try a sample</strong>
          <span>A small card with two partitions, built on the spot.</span>
        </button>
      </div>
      <p class="promise">
        <ShieldCheck size={16} aria-hidden="true" />
        Nothing leaves this browser, and your file is never changed: you download a new one.
      </p>
    </main>
  );
}
