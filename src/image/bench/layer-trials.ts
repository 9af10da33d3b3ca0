// The layers that need no host: the allocation table, files on a volume in memory, and plain memory.

import { formatCount, KiB, MiB } from "../../base/size.js";
import { BufferCache } from "../../block/buffer-cache.js";
import { RamDevice } from "../../block/ram-device.js";
import { formatGeometry } from "../../fs/fat/build/sizing.js";
import type { Geometry } from "../../fs/fat/geometry.js";
import { AllocationTable } from "../../fs/fat/table.js";
import { FIRST_CLUSTER } from "../../fs/fat-family/clusters.js";
import type { VolumePlan } from "../../fs/plan.js";
import { fileSystemNamed } from "../../fs/registry.js";
import { emptyDirectory } from "../../fs/source.js";
import { sameBytes } from "../../wasm/bytes.js";
import { DUMP_BATCH_BYTES, HexDump, LINE_BYTES } from "../../wasm/dump.js";
import { Engine } from "../../wasm/engine.js";
import { END_OF_CHAIN } from "../../wasm/fat-table.js";
import { fillMemory, moveMemory } from "../../wasm/memory.js";
import { environmentOf } from "../environment.js";
import { tour } from "./block-trials.js";
import { hostTimer, Meter, once, type RowPlan, type Trial, trial, verify } from "./meter.js";
import { format, type Mounted, mount } from "./replay.js";
import { MEMORY_COPY } from "./result.js";
import { pieceOf, scrambled } from "./workload.js";

const CHAIN = { count: 64, clusters: 1024 };
const FILES = { count: 500, bytes: 4 * KiB };
/** Many functions take part in a pass, and until they are all optimised it is several times slower. */
const FILE_WARM_UP_PASSES = 12;
const COPY_BYTES = MiB;
/** With an offset of eight digits, and the line feed. */
const DUMP_LINE_CHARACTERS = 79;

function row(id: string, title: string, unit = "bytes", bytesPerUnit = 1): RowPlan {
  return { id, title, unit, bytesPerUnit, baseline: MEMORY_COPY };
}

/** Of FAT32, in two copies. The device ends where the clusters would start. */
function emptyTable(): AllocationTable {
  const geometry = formatGeometry({ width: 32, clusterSize: 4 * KiB }, 512, (512 * MiB) / 512) as Geometry;
  return new AllocationTable(new BufferCache().attach(new RamDevice(geometry.dataOffset)), geometry);
}

export function fatTrials(): Trial[] {
  const { count, clusters } = CHAIN;
  const chains = `chains of ${formatCount(clusters)} clusters`;
  const walks = (["contiguous", "fragmented"] as const).map((kind) =>
    trial(row(`fat.walk.${kind}`, `Walk ${kind} ${chains}`, "clusters", 4), () => {
      const table = emptyTable();
      // Fragmented chains are interleaved, as if their files had all grown at once.
      const clusterOf = (chain: number, link: number): number =>
        FIRST_CLUSTER + (kind === "contiguous" ? chain * clusters + link : link * count + chain);
      for (let chain = 0; chain < count; chain++) {
        for (let link = 0; link < clusters; link++)
          table.set(clusterOf(chain, link), link + 1 < clusters ? clusterOf(chain, link + 1) : END_OF_CHAIN);
      }
      const next = tour(count, "random");
      const pieces = kind === "contiguous" ? 1 : clusters;
      return (meter) => {
        meter.loop(() => {
          const { extents, clusterCount, end } = table.chain(clusterOf(next(), 0), clusters);
          verify(
            end === "proper" && clusterCount === clusters && extents.length === 2 * pieces,
            "a chain is not as it was made",
          );
          return clusters;
        });
      };
    }),
  );
  const allocate = trial(row("fat.allocate", `Allocate ${chains}`, "clusters", 8), () => {
    const table = emptyTable();
    const firsts = new Uint32Array(count);
    return (meter) => {
      do {
        table.nextFree = FIRST_CLUSTER;
        meter.each(count, (chain) => {
          const { extents, clusterCount } = table.allocate(0, clusters);
          firsts[chain] = extents[0] as number;
          return clusterCount;
        });
        for (const first of firsts) {
          verify(table.isRun(first, clusters), "an allocated chain is not in the table");
          table.freeRun(first, clusters);
        }
      } while (meter.hasTime);
    };
  });
  return [...walks, allocate];
}

export function fileTrials(): Trial[] {
  const { count, bytes } = FILES;
  const rows = ["Create", "Read", "Delete"].map((verb) =>
    row(`file.${verb.toLowerCase()}`, `${verb} ${count} files of 4 KiB in one folder, in memory`, "files", bytes),
  );
  const files = trial(rows, () => {
    const environment = environmentOf({});
    const memory = new RamDevice(8 * MiB);
    const request = { fs: "fat", sectorSize: 512, content: emptyDirectory() };
    const plan = fileSystemNamed("fat").plan(request, environment).layOut(memory.sectorCount, undefined) as VolumePlan;
    const access = { cache: new BufferCache(), blockSize: 512, route: "driver", environment } as const;
    const paths = Array.from({ length: count }, (_, index) => `/files/sample file ${index}.dat`);
    const contents = paths.map((_, index) => pieceOf(index, 0, bytes));
    const readBack = new Uint8Array(count * bytes);
    const targets = paths.map((_, index) => readBack.subarray(index * bytes, (index + 1) * bytes));
    // One for all passes: each new editor makes an engine, whose collection would take longer than a pass.
    let writer: Mounted | undefined;
    const pass = ({ vfs }: Mounted, creating: Meter, reading: Meter, deleting: Meter): void => {
      // So that what the last pass left on the volume cannot stand in for this one's.
      contents.push(contents.shift() as Uint8Array);
      vfs.makeDirectory("/files");
      creating.each(
        count,
        (index) => vfs.writeFile(paths[index] as string, contents[index] as Uint8Array).size / bytes,
      );
      creating.also(() => vfs.fs.sync());

      const reader = mount(memory, access);
      const read = (index: number): number =>
        reader.vfs.withFile(paths[index] as string, { read: true }, (file) => file.read(targets[index] as Uint8Array));
      reading.each(count, (index) => read(index) / bytes);
      const same = targets.every((target, index) =>
        sameBytes(reader.disk.engine, target, contents[index] as Uint8Array),
      );
      verify(same, "a file was read with other bytes than were written");
      reader.unmount();

      deleting.each(count, (index) => {
        vfs.unlink(paths[index] as string);
        return 1;
      });
      deleting.also(() => vfs.fs.sync());
      vfs.removeDirectory("/files");
      vfs.fs.sync();
      verify(vfs.fs.usage().freeBytes === plan.usage.freeBytes, "deleted files still take room");
    };
    return async (creating, reading, deleting) => {
      if (!writer) {
        await format(memory, plan, access.cache, 512, true);
        writer = mount(memory, access);
        const ignored = new Meter(creating.plan, hostTimer());
        for (let done = 0; done < FILE_WARM_UP_PASSES; done++) pass(writer, ignored, ignored, ignored);
      }
      do pass(writer, creating, reading, deleting);
      while (deleting.hasTime);
    };
  });
  return [files];
}

/** Each copy differs from the one before, in a byte that is then looked for. */
function copyTrial(plan: RowPlan, prepare: () => { source: Uint8Array; target: Uint8Array; copy(): void }): Trial {
  return trial(plan, () => {
    const { source, target, copy } = prepare();
    return (meter) => {
      source.set(pieceOf(0, 0, COPY_BYTES));
      meter.loop((index) => {
        const at = scrambled(index) % COPY_BYTES;
        source[at] = ~(target[at] as number);
        copy();
        verify(target[at] === source[at], "a copy differs from its source");
        return COPY_BYTES;
      });
      for (let at = COPY_BYTES - 1; at >= 0; at -= 61)
        verify(target[at] === source[at], "a copy differs from its source");
    };
  });
}

export function memoryBaseline(): Trial {
  return copyTrial({ ...row(MEMORY_COPY, "Copy 1 MiB between plain arrays"), baseline: null }, () => {
    const both = new Uint8Array(2 * COPY_BYTES);
    const [source, target] = [both.subarray(0, COPY_BYTES), both.subarray(COPY_BYTES)];
    return { source, target, copy: () => target.set(source) };
  });
}

export function memoryTrials(): Trial[] {
  const shared = once(() => {
    const engine = new Engine({ transfer: () => false }, 0, 2 * COPY_BYTES);
    return { engine, source: engine.work.subarray(0, COPY_BYTES), target: engine.work.subarray(COPY_BYTES) };
  });
  const fill = trial(row("memory.fill", "Fill 1 MiB with a pattern of four bytes"), () => {
    const { engine, target } = shared();
    const view = new DataView(target.buffer, target.byteOffset, target.length);
    let value = 0;
    return (meter) => {
      meter.loop(() => {
        value = scrambled(value + 1);
        fillMemory(engine, target, { value, width: 4 });
        verify(view.getUint32(4 * (value % (COPY_BYTES / 4)), true) === value, "a fill left a gap");
        return COPY_BYTES;
      });
      const repeats = sameBytes(engine, target.subarray(4), target.subarray(0, -4));
      verify(repeats, "a fill left a gap");
    };
  });
  const copy = copyTrial(row("memory.copy", "Copy 1 MiB within the module's memory"), () => {
    const { engine, source, target } = shared();
    return { source, target, copy: () => moveMemory(engine, target, source) };
  });
  const dump = trial(row("memory.dump", "Format 128 KiB as a hex dump"), () => {
    const { engine } = shared();
    const bytes = shared().source.subarray(0, DUMP_BATCH_BYTES);
    const lineCount = bytes.length / LINE_BYTES;
    return (meter) => {
      bytes.set(pieceOf(1, 0, bytes.length));
      let text: Uint8Array = new Uint8Array();
      meter.loop(() => {
        text = new HexDump(engine, 0, false).lines(bytes);
        verify(text.length === lineCount * DUMP_LINE_CHARACTERS, "a dump has the wrong length");
        return bytes.length;
      });
      for (let line = lineCount - 1; line >= 0; line -= 127) {
        const start = line * DUMP_LINE_CHARACTERS;
        const words = String.fromCharCode(...text.subarray(start, start + 58)).split(/ +/);
        const expected = [line * LINE_BYTES, ...bytes.subarray(line * LINE_BYTES, (line + 1) * LINE_BYTES)];
        verify(
          expected.every((value, index) => Number.parseInt(words[index] ?? "", 16) === value),
          "a dump shows other bytes",
        );
      }
    };
  });
  return [fill, copy, dump];
}
