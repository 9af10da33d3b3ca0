// Checks a dump: its pages, and then the disk that they make.
//
// A repair never decides what a file held. It retires pages that count for nothing, which leaves their bytes in
// place, and writes a lost block anew only where that is free or the volume's own, for the volume's check to mend.

import { DiskwrightError, hasCode, located } from "../../base/error.js";
import { ADVICE, type Details, FAULT, type Finding, Findings } from "../../base/findings.js";
import type { Job } from "../../base/job.js";
import { formatCount } from "../../base/size.js";
import { type CheckReport, type CheckSettings, checkDevice, DEFAULT_MAX_FINDINGS } from "../check/check.js";
import { DiskImage } from "../disk-image.js";
import { type Owner, ownersOfSector } from "../map/sector.js";
import type { Dump } from "./dump.js";
import type { PageFault } from "./pages.js";

export const MEDIA_FINDINGS = {
  "crc-mismatch": FAULT,
  "block-lost": FAULT,
  "interrupted-write": FAULT,
  "duplicate-block": FAULT,
  "block-out-of-range": FAULT,
  "no-flag-asserted": FAULT,
  "block-reads-as-unwritten": ADVICE,
} as const;

/** Each search walks the whole volume. */
const MOST_SEARCHES = 1000;
const MOST_ROUNDS = 3;
/** What may be, or have been, part of a file. */
const CONTENT: readonly Owner["kind"][] = ["file", "unowned", "unknown", "opaque", "gap"];

type Owners = Map<number, Owner[]>;

/** A block whose owner cannot be told is left out. */
function* ownersOf(dump: Dump, blocks: readonly number[], settings: CheckSettings): Job<Owners> {
  const owners: Owners = new Map();
  if (blocks.length === 0) return owners;
  try {
    const image = DiskImage.on(dump.salvaged, dump.name, settings);
    for (const block of blocks.slice(0, MOST_SEARCHES)) {
      const found = yield* ownersOfSector(image, block * dump.sectorSize);
      // In a damaged volume, a block that seems free may be a file's.
      const sure = found.owners.filter(({ kind }) => kind !== "free" || found.warnings.length === 0);
      if (sure.length > 0) owners.set(block, sure);
    }
  } catch (error) {
    if (!(error instanceof DiskwrightError)) throw error;
  }
  return owners;
}

const canRewrite = (owners: Owner[] | undefined): boolean =>
  owners?.every(({ kind }) => !CONTENT.includes(kind)) ?? false;

function describeLoss(cause: string, owners: Owner[] | undefined, hasRemains = true): Details {
  const owner = owners?.find(({ kind }) => kind === "file") ?? owners?.[0];
  const place = { path: owner?.path ?? null, partition: owner?.partition ?? null };
  if (owner?.kind === "file") {
    const from = owner.offset === undefined ? "" : `, from its byte ${formatCount(owner.offset)}`;
    const remedy = "save the rest with `diskwright extract`, replace or remove the file, and repair again";
    return { ...place, message: `${cause}; it is part of this file${from}`, remedy, repairable: false };
  }
  const message = owner ? `${cause}; it is ${owner.description}` : cause;
  const remedy = hasRemains
    ? "write the block anew with what is left of it"
    : "write the block as blank flash, as the board reads it, and mend the volume without what it held";
  if (canRewrite(owners)) return { ...place, message, remedy };
  return { ...place, message, remedy: "write the block again from a good copy", repairable: false };
}

function describe({ kind, place, block = 0, message, losesBlock, mendable }: PageFault, owners: Owners): Details {
  const cause = `${place}: ${message}`;
  if (losesBlock) return describeLoss(cause, owners.get(block), kind === "crc-mismatch");
  if (mendable) return { message: cause, remedy: "mark the page as dead" };
  if (kind === "block-out-of-range")
    return { message: cause, remedy: "see whether unavailBlocks in the description is the board's", repairable: false };
  const remedy = "compare it with a good copy: RTEMS loses such a block when it writes it";
  return { ...describeLoss(cause, owners.get(block)), remedy, repairable: false };
}

/** Pages first: a write may compact, and move them. */
function repairPages(dump: Dump, faults: readonly PageFault[], owners: Owners): void {
  dump.mend();
  const bytes = new Uint8Array(dump.sectorSize);
  for (const { block = 0, losesBlock } of faults) {
    if (!losesBlock || !canRewrite(owners.get(block))) continue;
    dump.salvaged.read(block, [bytes]);
    dump.write(block, [bytes]);
  }
  dump.flush();
}

/** The dump has the described size, so copying it again would bring no more. */
function adviseOnCut(finding: Finding, dump: Dump): Finding {
  if (finding.code !== "volume-cut") return finding;
  const key = dump.media.description.format === "flashdisk" ? "unavailBlocks" : "deviceSizes";
  return { ...finding, remedy: `see whether ${key} in the description is the board's, as it sets the disk's size` };
}

function* checkVolumes(dump: Dump, settings: CheckSettings): Job<Pick<CheckReport, "findings" | "volumes">> {
  try {
    const { findings, volumes } = yield* checkDevice(dump.salvaged, dump.name, settings);
    return { findings: findings.map((finding) => adviseOnCut(finding, dump)), volumes };
  } catch (error) {
    // A board may keep blocks of its own on the disk, without any file system.
    const wantsVolume = settings.volume !== undefined || settings.target !== undefined;
    if (wantsVolume || !hasCode(error, "EMEDIUMTYPE")) throw error;
    return { findings: [], volumes: [] };
  }
}

/** A lost block is still that when its page has been erased or has changed its state. */
const keyOf = ({ kind, block, place, losesBlock }: PageFault): string =>
  losesBlock ? `block ${block}` : `${kind} ${place}`;

/** The findings that are gone, or those that are not. */
function findingsOf(
  faults: readonly PageFault[],
  owners: Owners,
  settings: CheckSettings,
  repaired: boolean,
): Finding[] {
  const findings = new Findings(settings.maxFindings ?? DEFAULT_MAX_FINDINGS);
  const report = findings.reporter(MEDIA_FINDINGS);
  for (const fault of faults) {
    const details = describe(fault, owners);
    const byTheWay = repaired && details.repairable === false;
    report(
      fault.kind,
      byTheWay ? { ...details, remedy: "write the block as the volume's repair needs it", repairable: true } : details,
    );
  }
  return findings.all.map((finding) => ({ ...finding, repaired }));
}

function* check(dump: Dump, settings: CheckSettings): Job<CheckReport> {
  const { faults } = dump.survey();
  const hurt = faults.filter(({ kind, losesBlock }) => losesBlock || kind === "block-reads-as-unwritten");
  const owners = yield* ownersOf(
    dump,
    hurt.map(({ block = 0 }) => block),
    settings,
  );
  if (settings.repair && faults.some((fault) => describe(fault, owners).repairable !== false))
    repairPages(dump, faults, owners);
  let inner = yield* checkVolumes(dump, settings);
  // In a volume that has been mended, more lost blocks are known to be no file's.
  for (let round = 0; round < MOST_ROUNDS && inner.findings.some(({ repaired }) => repaired); round++) {
    const losses = dump.survey().faults.filter(({ losesBlock }) => losesBlock);
    const blocks = losses.map(({ block = 0 }) => block);
    const ownersNow = yield* ownersOf(dump, blocks, settings);
    if (!blocks.some((block) => canRewrite(ownersNow.get(block)))) break;
    repairPages(dump, losses, ownersNow);
    const { findings, volumes } = yield* checkVolumes(dump, settings);
    inner = { findings: [...inner.findings.filter(({ repaired }) => repaired), ...findings], volumes };
  }

  const left = new Set(dump.survey().faults.map(keyOf));
  const findings = [true, false]
    .flatMap((repaired) =>
      findingsOf(
        faults.filter((fault) => left.has(keyOf(fault)) !== repaired),
        owners,
        settings,
        repaired,
      ),
    )
    .concat(inner.findings);
  const clean = findings.every(({ repaired, severity }) => repaired || severity === "note");
  return { clean, findings, volumes: inner.volumes, media: dump.info() };
}

/** A repair writes to the dump as it goes. */
export function* checkPagesAndVolumes(dump: Dump, settings: CheckSettings): Job<CheckReport> {
  try {
    return yield* check(dump, settings);
  } catch (error) {
    throw located(error, "check", dump.name);
  }
}
