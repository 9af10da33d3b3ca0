// Checks a partition table, and repairs it. The repair is planned in either case, and a finding is repairable only
// if that plan mends it.

import type { Findings } from "../../base/findings.js";
import { writeInOrder } from "../../partition/steps.js";
import type { DiskImage } from "../disk-image.js";
import { examineGpt } from "./table/gpt.js";
import { reportUnlisted } from "./table/lost.js";
import { examineMbr } from "./table/mbr.js";
import { type Problem, TABLE_FINDINGS } from "./table/problems.js";
import { surveyOf } from "./table/survey.js";

/** After a repair `image` is stale, and must be opened again. */
export function checkTable(image: DiskImage, findings: Findings, repair: boolean): void {
  const { table } = image;
  if (!table) return;
  const survey = surveyOf(image, table);
  const { problems, steps } = (table.type === "gpt" ? examineGpt : examineMbr)(survey);
  const report = findings.reporter(TABLE_FINDINGS);
  // Only the first of a code are listed, and those decide whether there is a fault and a repair.
  const rank = ({ code, severity = TABLE_FINDINGS[code].severity, mend }: Problem): number =>
    severity === "note" ? 2 : mend && steps ? 0 : 1;
  for (const { code, mend, advice, ...details } of problems.sort((left, right) => rank(left) - rank(right))) {
    const remedy = steps && mend;
    report(code, { ...details, remedy: remedy ?? advice, repairable: remedy !== undefined });
  }
  // A fault has advice of its own, and no partition can be added before it is mended.
  if (findings.all.every(({ severity }) => severity === "note")) reportUnlisted(survey, findings);
  if (repair && steps && findings.callsForRepair) writeInOrder(image.disk, steps);
}
