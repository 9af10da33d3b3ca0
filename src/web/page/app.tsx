// The page as a whole: which view shows, and whatever could lose the user's changes.

import type { VNode } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { printable } from "../../base/text.js";
import type { FolderEntry } from "../folder.js";
import type { Summary } from "../worker/summary.js";
import { BuildView } from "./build-view.js";
import { type Draft, type Services, ServicesContext } from "./context.js";
import { Dialog, type Question } from "./dialog.js";
import { useDrop } from "./dropping.js";
import { Header } from "./header.js";
import { download, pick } from "./host-files.js";
import { ImageView } from "./image-view.js";
import { useNotices } from "./notices.js";
import { StartView } from "./start-view.js";

interface Open {
  summary: Summary;
  /** These count images, and changes to an image's bytes. */
  serial: number;
  revision: number;
}

function next(open: Open | undefined, summary: Summary, isNew: boolean): Open {
  const { serial = 0, revision = 0 } = open ?? {};
  const isChanged = isNew || summary.history.length !== open?.summary.history.length;
  return { summary, serial: serial + Number(isNew), revision: revision + Number(isChanged) };
}

export function App({ bench, events }: Pick<Services, "bench" | "events">): VNode {
  const [open, setOpen] = useState<Open>();
  const [content, setContent] = useState<FolderEntry[]>();
  // One at a time, so that none takes another's place under the user's finger.
  const [[asking], setQuestions] = useState<{ question: Question; answer(button?: string): void }[]>([]);
  // Whatever was done to the old image meanwhile would be lost, or be done to the new one.
  const [isReplacing, setReplacing] = useState(false);
  const { activity, corner } = useNotices(events, () => bench.cancel());
  // For callbacks that outlive a rendering.
  const live = useRef<{ draft?: Draft | undefined; summary?: Summary }>({}).current;
  events.changed = (summary, isNew) => {
    live.summary = summary;
    setOpen((before) => next(before, summary, isNew));
    if (isNew) setContent(undefined);
  };

  const services = useMemo((): Services => {
    const ask: Services["ask"] = (question) =>
      new Promise((answer) => setQuestions((all) => [...all, { question, answer }]));
    const leaving: Services["leaving"] = async (action, buttons = ["Discard", "Save"]) => {
      const { draft } = live;
      if (draft) {
        const answer = await ask({ title: `${buttons.at(-1)} your changes to ${draft.name}?`, buttons });
        if (answer === undefined || (answer === "Save" && !(await draft.save()))) return;
        if (answer === "Discard") draft.discard();
        live.draft = undefined;
      }
      await action();
    };
    const setDraft: Services["setDraft"] = (draft) => Object.assign(live, { draft });
    return { bench, events, ...activity, ask, leaving, setDraft, hasDraft: () => live.draft !== undefined };
  }, []);
  const { run, ask, leaving, notify } = services;

  useEffect(() => {
    addEventListener("beforeunload", (event) => {
      if (live.draft || live.summary?.isSaved === false) event.preventDefault();
    });
  }, []);
  useEffect(() => {
    document.title = open ? `${printable(open.summary.name)} - Diskwright` : "Diskwright";
  }, [open]);

  const replacing = (action: () => unknown): Promise<void> =>
    leaving(async () => {
      setReplacing(true);
      try {
        // A change that is still under way has to be asked about too.
        if ((await run("Finishing other work", () => bench.settle())) && (await mayDiscard())) await action();
      } finally {
        setReplacing(false);
      }
    });
  const mayDiscard = async (): Promise<boolean> => {
    const { summary } = live;
    const text = "They have not been downloaded, and exist only in this page.";
    const question = { title: `Discard the changes to ${summary?.name}?`, text, buttons: ["Discard"] };
    return summary?.isSaved !== false || (await ask({ ...question, isDangerous: true })) !== undefined;
  };
  const undo = (): Promise<void> => {
    const { history = [] } = open?.summary ?? {};
    const work = async (): Promise<void> => {
      await bench.undo(history.length);
      notify("good", `Undone: ${history.at(-1)}`);
    };
    // To save the draft first would make it the very change that is undone.
    return leaving(() => run("Undoing", work), ["Discard"]);
  };
  const openFile = (file: File): Promise<void> => replacing(() => run(`Opening ${file.name}`, () => bench.open(file)));
  const pickImage = async (): Promise<void> => {
    const [entry] = await pick("file");
    if (entry) await openFile(entry.file as File);
  };
  const save = (): Promise<void> =>
    leaving(() =>
      run("Preparing the download", async () => {
        const { blob, name } = await bench.download();
        download(blob, name);
        notify("good", `Your browser is saving ${name}`);
      }),
    );

  const [isOver, dropHandlers] = useDrop(services, async (entries) => {
    const [first] = entries;
    if (entries.length === 1 && first?.file && !content) await openFile(first.file as File);
    else await leaving(() => setContent(entries));
  });

  return (
    <ServicesContext.Provider value={services}>
      <div class="app" {...dropHandlers}>
        <div class="views" inert={isReplacing}>
          <Header
            summary={content ? undefined : open?.summary}
            onOpen={pickImage}
            onNew={() => leaving(() => setContent([]))}
            onUndo={undo}
            onDownload={save}
          />
          {content && <BuildView content={content} onContent={setContent} replacing={replacing} />}
          {open && <ImageView key={open.serial} {...open} hidden={content !== undefined} />}
          {!open && !content && (
            <StartView
              onOpen={pickImage}
              onNew={() => setContent([])}
              onSample={() => replacing(() => run("Building the sample", () => bench.openSample()))}
            />
          )}
        </div>
        {isOver && (
          <div class="drop-veil">
            {content ? "Drop to build from this" : "Drop an image to open, or a folder to build from"}
          </div>
        )}
        {corner}
        {asking && (
          <Dialog
            key={asking}
            question={asking.question}
            onAnswer={(button) => {
              setQuestions((all) => all.slice(1));
              // Once it is gone, since the answer may lead to another question.
              setTimeout(() => asking.answer(button));
            }}
          />
        )}
      </div>
    </ServicesContext.Provider>
  );
}
