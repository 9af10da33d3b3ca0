// A question that has to be answered before anything else goes on.

import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { messageOf } from "../../base/error.js";
import { printable } from "../../base/text.js";
import { Button, Message } from "./controls.js";

export interface Question {
  title: string;
  /** As an error's message: a line, and perhaps a list. */
  text?: string;
  /** The last is the main one. */
  buttons: string[];
  isDangerous?: boolean;
  /** Asks for a name. The dialog stays open, with the reason, if `submit` fails. */
  name?: { initial: string; submit(name: string): Promise<unknown> };
}

export function Dialog({ question, onAnswer }: { question: Question; onAnswer(button?: string): void }): VNode {
  const { title, text, buttons, isDangerous, name } = question;
  const dialog = useRef<HTMLDialogElement>(null);
  const input = useRef<HTMLInputElement>(null);
  const [failure, setFailure] = useState<string>();
  const isSubmitting = useRef(false);
  const main = buttons.at(-1) as string;
  useLayoutEffect(() => {
    dialog.current?.showModal();
    const dot = name?.initial.lastIndexOf(".") ?? 0;
    input.current?.setSelectionRange(0, dot > 0 ? dot : input.current.value.length);
  }, []);

  const submit = async (event: Event): Promise<void> => {
    event.preventDefault();
    if (isSubmitting.current) return;
    isSubmitting.current = true;
    try {
      await name?.submit(input.current?.value ?? "");
      dialog.current?.close(main);
    } catch (error) {
      setFailure(messageOf(error));
      input.current?.focus();
    } finally {
      isSubmitting.current = false;
    }
  };

  return (
    <dialog
      ref={dialog}
      aria-labelledby="question"
      onCancel={(event) => isSubmitting.current && event.preventDefault()}
      onClose={({ currentTarget }) => onAnswer(currentTarget.returnValue || undefined)}
    >
      <form onSubmit={submit}>
        <h2 id="question">{printable(title)}</h2>
        {text && <Message text={text} />}
        {name && (
          <label class="field">
            <span>Name</span>
            <input ref={input} defaultValue={name.initial} required spellcheck={false} autocomplete="off" />
          </label>
        )}
        {failure && (
          <div class="banner fault" role="alert">
            <Message text={failure} />
          </div>
        )}
        <div class="actions">
          <Button label="Cancel" onClick={() => isSubmitting.current || dialog.current?.close()} />
          {buttons.slice(0, -1).map((label) => (
            <Button label={label} onClick={() => dialog.current?.close(label)} />
          ))}
          <Button label={main} tone={isDangerous ? "danger" : "primary"} />
        </div>
      </form>
    </dialog>
  );
}
