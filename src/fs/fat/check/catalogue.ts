// Every code that the FAT checker reports. docs/findings.md explains them.

import { ADVICE, FAULT, LASTING_FAULT, NOTE, type Reporter } from "../../../base/findings.js";

export const FAT_FINDINGS = {
  "boot-sector-damaged": FAULT,
  "boot-sector-unusable": LASTING_FAULT,
  "boot-backup-differs": FAULT,
  "hidden-sectors-wrong": ADVICE,
  "fat32-undersized": ADVICE,
  "volume-cut": LASTING_FAULT,
  "file-cut": LASTING_FAULT,
  "directory-unreadable": LASTING_FAULT,
  "fat-too-small": FAULT,
  "fats-differ": FAULT,
  "fat-header-invalid": FAULT,
  dirty: FAULT,
  "io-error-flag": NOTE,
  "fsinfo-invalid": FAULT,
  "free-count-wrong": FAULT,
  "bad-clusters": ADVICE,
  "cross-linked": FAULT,
  "chain-loop": FAULT,
  "chain-broken": FAULT,
  "chain-short": FAULT,
  "chain-long": FAULT,
  "lost-clusters": FAULT,
  "lost-directory": FAULT,
  "directory-loop": FAULT,
  "directory-cross-linked": FAULT,
  "directory-invalid": FAULT,
  "directory-size": FAULT,
  "directory-garbage": FAULT,
  "dot-entries": FAULT,
  "entries-past-end": FAULT,
  "name-invalid": FAULT,
  "name-duplicate": FAULT,
  "long-name-orphaned": FAULT,
  "long-name-damaged": FAULT,
  "label-hides-file": FAULT,
  "label-misplaced": NOTE,
  "label-invalid": NOTE,
  "label-differs": NOTE,
};

export type FatCode = keyof typeof FAT_FINDINGS;
export type Report = Reporter<FatCode>;

/** For the repair, which runs the code that found a fault a second time. */
export const SILENT: Report = () => undefined;
