// The check's findings, always of the image as it is now, and the repair.

import { CircleCheck, CircleX, Wrench } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Finding } from "../../base/findings.js";
import { formatCount } from "../../base/size.js";
import { printable } from "../../base/text.js";
import { countOf, isFault, remedyLine } from "../../image/check/wording.js";
import type { Summary } from "../worker/summary.js";
import type { Verdict } from "../worker/workbench.js";
import { useAnswer, useServices } from "./context.js";
import { Button, Failure, Sentence, TargetChoice } from "./controls.js";
import { capitalised } from "./wording.js";

/** Findings of one code and severity. A remedy that they share is said once. */
function Kind({ findings }: { findings: Finding[] }): VNode {
  const { code, severity, repaired } = findings[0] as Finding;
  const count = countOf(findings);
  return (
    <li class="finding">
      <h4>
        <span class={`badge ${repaired ? "good" : severity === "fault" ? "fault" : "warning"}`}>
          {repaired ? "repaired" : severity}
        </span>
        <code>{code}</code>
        {count > 1 && <span>{formatCount(count)}</span>}
      </h4>
      {Array.from(
        Map.groupBy(findings, (finding) => remedyLine(finding, false)),
        ([remedy, alike]) => (
          <>
            {alike.map(({ path, message }) => (
              <p>
                {path !== null && <code class="path">{printable(path)}</code>}
                <Sentence text={message} />
              </p>
            ))}
            <p class="remedy">
              <Sentence text={remedy} />
            </p>
          </>
        ),
      )}
    </li>
  );
}

function Findings({ findings }: { findings: readonly Finding[] }): VNode | null {
  if (findings.length === 0) return null;
  const faultsFirst = findings.toSorted((left, right) => Number(isFault(right)) - Number(isFault(left)));
  const kinds = Map.groupBy(faultsFirst, ({ partition, severity, code }) => `${partition} ${severity} ${code}`);
  return (
    <ul class="findings">
      {Array.from(kinds, ([key, alike]) => (
        <Kind key={key} findings={alike} />
      ))}
    </ul>
  );
}

function Places({ report, repaired }: { report: Verdict; repaired: readonly Finding[] }): VNode {
  const { volumes, contents } = report;
  const findings = [...report.findings, ...repaired];
  const places = [...new Set([...findings, ...volumes].map(({ partition }) => partition))];
  return (
    <>
      {places
        .sort((left, right) => (left ?? 0) - (right ?? 0))
        .map((place) => {
          const held = contents[volumes.findIndex(({ partition }) => partition === place)];
          const isHere = ({ partition }: Finding): boolean => partition === place;
          return (
            <section class="card padded">
              <div class="heading">
                <h3>{place !== null ? `Partition ${place}` : held ? "Volume" : "Whole image"}</h3>
                <span>{held}</span>
              </div>
              <Findings findings={report.findings.filter(isHere)} />
              <Findings findings={repaired.filter(isHere)} />
            </section>
          );
        })}
    </>
  );
}

interface CheckProps {
  summary: Summary;
  revision: number;
  target: string | undefined;
  onTarget(target: string | undefined): void;
}

export function CheckView({ summary, revision, target, onTarget }: CheckProps): VNode {
  const { bench, run, notify } = useServices();
  const [repaired, setRepaired] = useState<Finding[]>([]);
  const answer = useAnswer("Checking the image", () => bench.check(target), [revision, target]);
  const report = answer.isStale ? undefined : answer.value;
  const repair = (): Promise<boolean> =>
    run("Repairing the image", async () => {
      const { findings, clean, verdict } = await bench.repair(target);
      setRepaired(findings.filter((finding) => finding.repaired));
      notify(clean ? "good" : "warning", `Found ${verdict}`);
    });
  const isRepaired = summary.history.at(-1) === "Repair";
  const canRepair = report?.findings.some((finding) => isFault(finding) && finding.repairable);
  const Icon = report?.clean ? CircleCheck : CircleX;
  const advice = canRepair
    ? "A repair changes only the copy in this page, and Undo takes it back."
    : isRepaired && !summary.isSaved && "Download the image to keep the repair.";

  return (
    <div class="stack check">
      <section class={`card padded verdict ${report ? (report.clean ? "good" : "fault") : ""}`}>
        {report && <Icon size={32} strokeWidth={1.75} aria-hidden="true" />}
        <div aria-live="polite">
          <h2>{report ? capitalised(report.verdict) : answer.isStale ? "Checking…" : "Not checked"}</h2>
          {report && advice && <p>{advice}</p>}
        </div>
        <div class="actions">
          <TargetChoice value={target ?? ""} onChange={(name) => onTarget(name || undefined)} />
          {canRepair && <Button label="Repair" icon={Wrench} tone="primary" onClick={repair} />}
        </div>
      </section>
      <Failure answer={answer} />
      {report && <Places report={report} repaired={isRepaired ? repaired : []} />}
    </div>
  );
}
