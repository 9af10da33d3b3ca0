// Where a build goes if it is to be compressed, made a VHD or given a block map: first into a raw file, as any build.

import { ftruncateSync } from "node:fs";
import { invalidSetting } from "../../base/error.js";
import { DiskImage } from "../../image/disk-image.js";
import type { BuildOptions } from "../build-image.js";
import { FileDevice } from "../file-device.js";
import { onHost } from "../host-error.js";
import { OutputFile } from "../output-file.js";
import { openScratch } from "../spill-file.js";
import { checkExport, encoderInto, exportImage } from "./export.js";
import type { OutputFormat } from "./kinds.js";

export class PackedBuild {
  readonly path: string;
  private readonly output: OutputFile;
  private readonly format: OutputFormat;
  private readonly options: BuildOptions;
  readonly bmap: OutputFile | undefined;
  private device: FileDevice | undefined;

  constructor(output: OutputFile, format: OutputFormat, options: BuildOptions) {
    const { bmap, force = false, media } = options;
    checkExport(format, options);
    if (bmap !== undefined && media !== undefined)
      throw invalidSetting("a dump of flash or NV memory has no block map");
    this.path = output.path;
    this.output = output;
    this.format = format;
    this.options = options;
    this.bmap = bmap === undefined ? undefined : new OutputFile(bmap, force, "block map");
    if (this.bmap?.collidesWith(output)) throw invalidSetting("the block map needs a name of its own");
  }

  create(bytes: number): FileDevice {
    if (this.format === "raw") this.device = this.output.create(bytes);
    else {
      const { descriptor } = openScratch(this.path);
      // So that it is closed if it cannot be that long.
      this.device = new FileDevice(descriptor, this.path);
      onHost("create", this.path, () => ftruncateSync(descriptor, bytes));
      this.device = new FileDevice(descriptor, this.path);
    }
    return this.device;
  }

  /** Returns warnings. */
  async pack(sectorSize: number): Promise<string[]> {
    const { format, options, bmap } = this;
    const device = this.device as FileDevice;
    const { byteLength } = device;
    const { encoder, warnings = [] } =
      format === "raw" ? {} : await encoderInto(this.output, format, byteLength, options.level);
    const image = (): DiskImage => DiskImage.on(device, this.path, { ...options, sectorSize });
    const exported = await exportImage(
      { byteLength, readBytes: (at, target) => device.readBytes(at, target), image },
      { ...options, encoder, bmap },
    );
    return [...warnings, ...exported.warnings];
  }

  commit(): void {
    this.bmap?.commit();
  }

  cleanUp(): void {
    this.device?.close();
    this.bmap?.cleanUp();
  }
}
