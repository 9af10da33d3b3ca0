// The corner of the page: the progress of long work, and how work ended.

import { CircleCheck, CircleX, TriangleAlert, X } from "lucide-preact";
import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { messageOf } from "../../base/error.js";
import type { Progress } from "../../base/job.js";
import { counted, formatSize } from "../../base/size.js";
import { printable } from "../../base/text.js";
import { Button, Message } from "./controls.js";
import type { Events } from "./events.js";

type Tone = "good" | "warning" | "fault";

interface Notice {
  tone: Tone;
  text: string;
}

export interface Activity {
  /** Shows the work's progress, if it takes long. */
  track<Result>(label: string, work: () => Promise<Result>): Promise<Result>;
  /** The same, and shows a failure. It tells whether the work succeeded. */
  run(label: string, work: () => Promise<unknown>): Promise<boolean>;
  notify(tone: Tone, text: string): void;
}

/** Work that is done sooner never shows a bar. */
const QUIET_MILLISECONDS = 300;
const GOOD_NEWS_MILLISECONDS = 6000;
const ICONS = { good: CircleCheck, warning: TriangleAlert, fault: CircleX };

function detailOf({ files, bytes, totalBytes }: Progress): string {
  if (totalBytes > 0) return `${formatSize(bytes)} of ${formatSize(totalBytes)}`;
  return files > 0 ? counted(files, "file") : "";
}

export function useNotices(events: Events, cancel: () => unknown): { activity: Activity; corner: VNode } {
  const [tasks, setTasks] = useState<{ label: string }[]>([]);
  const [progress, setProgress] = useState<Progress>();
  // Several, since the good end of one piece of work must not hide the failure of the one before it.
  const [notices, setNotices] = useState<Notice[]>([]);
  const dismiss = (notice: Notice): void => setNotices((all) => all.filter((other) => other !== notice));
  events.progress = setProgress;

  const { activity, stop } = useMemo(() => {
    let cancellations = 0;
    let running = 0;
    const notify: Activity["notify"] = (tone, text) => {
      const own = { tone, text };
      setNotices((all) => [...all.filter((other) => other.text !== text), own]);
      if (tone === "good") setTimeout(() => dismiss(own), GOOD_NEWS_MILLISECONDS);
    };
    const track: Activity["track"] = async (label, work) => {
      const task = { label };
      const timer = setTimeout(() => setTasks((all) => [...all, task]), QUIET_MILLISECONDS);
      try {
        return await work();
      } finally {
        clearTimeout(timer);
        setTasks((all) => all.filter((other) => other !== task));
        setProgress(undefined);
      }
    };
    const run: Activity["run"] = async (label, work) => {
      const before = cancellations;
      if (running === 0) setNotices([]);
      running++;
      try {
        await track(label, work);
        return true;
      } catch (error) {
        notify(cancellations === before ? "fault" : "warning", messageOf(error));
        return false;
      } finally {
        running--;
      }
    };
    const stop = (): void => {
      cancellations++;
      cancel();
    };
    return { activity: { track, run, notify }, stop };
  }, []);

  const [task] = tasks;
  const corner = (
    <div class="corner" aria-live="polite">
      {notices.map((notice) => {
        const Icon = ICONS[notice.tone];
        return (
          <div key={notice} class={`notice ${notice.tone}`} role={notice.tone === "fault" ? "alert" : "status"}>
            <Icon size={18} aria-hidden="true" />
            <Message text={notice.text} />
            <Button label="Dismiss" icon={X} tone="quiet" iconOnly="always" onClick={() => dismiss(notice)} />
          </div>
        );
      })}
      {task && (
        <div class="notice task">
          <div class="message">
            <p>{printable(task.label)}</p>
            {progress?.totalBytes ? (
              <progress key="known" aria-label="Progress" max={progress.totalBytes} value={progress.bytes} />
            ) : (
              <progress key="unknown" aria-label="Progress" />
            )}
            <small aria-hidden="true">{progress && detailOf(progress)}&nbsp;</small>
          </div>
          <Button label="Cancel" onClick={stop} />
        </div>
      )}
    </div>
  );
  return { activity, corner };
}
