// What every view is given.

import type { Remote } from "comlink";
import { createContext } from "preact";
import { useContext, useEffect, useState } from "preact/hooks";
import { messageOf } from "../../base/error.js";
import type { Workbench } from "../worker/workbench.js";
import type { Question } from "./dialog.js";
import type { Events } from "./events.js";
import type { Activity } from "./notices.js";

/** Text that has been typed into a file, and not yet stored in the image. */
export interface Draft {
  name: string;
  save(): Promise<boolean>;
  discard(): void;
}

export interface Services extends Activity {
  bench: Remote<Workbench>;
  events: Events;
  /** Gives the button that was pressed, or nothing for Cancel. */
  ask(question: Question): Promise<string | undefined>;
  setDraft(draft: Draft | undefined): void;
  hasDraft(): boolean;
  /** Runs the action once there is no draft; the user may call it off. */
  leaving(action: () => unknown, buttons?: ("Discard" | "Save")[]): Promise<void>;
}

export const ServicesContext = createContext<Services | undefined>(undefined);

export function useServices(): Services {
  return useContext(ServicesContext) as Services;
}

export interface Answer<Value> {
  value?: Value | undefined;
  failure?: string;
  /** The value is still that of the request before. */
  isStale: boolean;
  retry(): void;
}

/** Asks the worker again whenever one of the inputs changes. */
export function useAnswer<Value>(label: string, request: () => Promise<Value>, inputs: unknown[]): Answer<Value> {
  const { track } = useServices();
  const [attempt, setAttempt] = useState(0);
  const key = JSON.stringify([attempt, ...inputs]);
  const [outcome, setOutcome] = useState<{ key?: string; value?: Value; failure?: string }>({});
  useEffect(() => {
    let isWanted = true;
    track(label, request).then(
      (value) => isWanted && setOutcome({ key, value }),
      (error: unknown) => isWanted && setOutcome({ key, failure: messageOf(error) }),
    );
    return () => {
      isWanted = false;
    };
  }, [key]);
  const retry = (): void => setAttempt(attempt + 1);
  return outcome.key === key ? { ...outcome, isStale: false, retry } : { value: outcome.value, isStale: true, retry };
}
