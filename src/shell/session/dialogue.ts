// A session at a terminal: prompt, read, run, and again.

import { hasCode } from "../../base/error.js";
import { printable } from "../../base/text.js";
import { STATUS } from "../command.js";
import type { Interpreter } from "../interpreter.js";
import { isUnfinished } from "../language/parser.js";
import { orNothing } from "../or-nothing.js";
import { type Descriptors, Stream } from "../streams.js";
import { complete } from "./completion.js";
import { History } from "./history.js";
import { KeyDecoder } from "./keys.js";
import type { LineDiscipline } from "./line-discipline.js";
import { LineEditor, LONGEST_LINE } from "./line-editor.js";

const READ_BYTES = 4096;

export class Dialogue {
  private readonly interpreter: Interpreter;
  private readonly descriptors: Descriptors;
  private readonly terminal: LineDiscipline;
  private readonly stream: Stream;
  private readonly history = new History();
  private readonly buffer = new Uint8Array(READ_BYTES);

  constructor(interpreter: Interpreter, descriptors: Descriptors, terminal: LineDiscipline) {
    this.interpreter = interpreter;
    this.descriptors = descriptors;
    this.terminal = terminal;
    this.stream = new Stream(interpreter, descriptors[0]);
  }

  async run(): Promise<number> {
    const { interpreter, terminal } = this;
    while (!interpreter.leaving) {
      let text: string | undefined;
      try {
        text = await this.readStatement();
        if (text === undefined) break;
        this.history.add(text);
        terminal.mode = "cooked";
        await interpreter.runText(text, this.descriptors);
      } catch (error) {
        if (!hasCode(error, "EINTR")) throw error;
        interpreter.status = STATUS.interrupted;
      }
      terminal.dropLine();
      // Ctrl-C after Ctrl-C must not pile up output that nobody takes.
      if (interpreter.signal.aborted && (text !== undefined || !terminal.isFull)) terminal.print("^C\n");
      interpreter.clearInterrupt();
    }
    return interpreter.status;
  }

  private prompt(): string {
    const { fs, task } = this.interpreter;
    // It may have been removed, or its medium. `cd` leads out of that.
    const directory = orNothing(() => fs.getcwd()) ?? "?";
    return `${task.name} [${directory}] ${fs.identity().euid === 0 ? "#" : "$"} `;
  }

  /** Nothing at the end of the input. */
  private async readStatement(): Promise<string | undefined> {
    let text = "";
    for (let initial = ""; ; ) {
      const editor = await this.readLine(text, initial);
      // What is unfinished is a syntax error.
      if (editor.outcome === "end") return text === "" ? undefined : text.slice(0, -1);
      const shortcut = text === "" && /^[re]$/.exec(editor.text.trim())?.[0];
      const { last } = this.history;
      initial = "";
      if (editor.overflowed || text.length + editor.text.length > LONGEST_LINE) {
        return this.refuse(`the command is longer than ${LONGEST_LINE} characters, and was not run`);
      }
      if (!shortcut || this.interpreter.shell.commands.get(shortcut)) {
        text += editor.text;
        if (!isUnfinished(text)) return text;
        text += "\n";
      } else if (last === undefined) {
        return this.refuse("there is no earlier command");
      } else if (shortcut === "e") {
        initial = last;
      } else {
        await this.stream.print(last);
        return last;
      }
    }
  }

  private async refuse(reason: string): Promise<string> {
    await new Stream(this.interpreter, this.descriptors[2]).print(`shell: ${reason}`);
    this.interpreter.status = STATUS.failed;
    return "";
  }

  /** What is drawn is written in one piece, so that Ctrl-C never leaves the screen in an unknown state. */
  private async roomToWrite(): Promise<void> {
    const { interpreter, terminal } = this;
    for (await interpreter.checkpoint(); terminal.isFull; await interpreter.checkpoint()) {
      await interpreter.task.block<void>({ reason: "device" }, {}, ({ resolve }) => terminal.watch(resolve));
    }
  }

  /** `earlier` is the statement's lines so far. */
  private async readLine(earlier: string, initial: string): Promise<LineEditor> {
    const { interpreter, terminal, stream, buffer } = this;
    const keys = new KeyDecoder();
    const prompt = earlier === "" ? this.prompt() : "> ";
    const editor = new LineEditor(prompt, initial, this.history, (before) =>
      complete(earlier + before, interpreter.fs, interpreter.shell.commands),
    );
    let drawnAt: number | undefined;
    let prompted = false;
    // Without the editor's screen, a line is edited as a command's input is.
    const isDrawn = (): boolean => terminal.echo === "full";
    const draw = async (): Promise<void> => {
      await this.roomToWrite();
      const isFirst = !prompted;
      prompted = true;
      terminal.mode = isDrawn() ? "raw" : "cooked";
      if (!isDrawn()) {
        if (isFirst) terminal.print(`${terminal.atLineStart ? "" : "\n"}${printable(prompt + initial)}`);
        if (editor.outcome === "line") terminal.noteNewLine();
        editor.skipDrawing();
        return;
      }
      // A command's last line, or a message from the kernel, is not written over.
      const disturbed = drawnAt !== terminal.writeCount;
      if (disturbed) editor.forgetScreen();
      terminal.print((disturbed && !terminal.atLineStart ? "\n" : "") + editor.draw(terminal.columns));
      drawnAt = terminal.writeCount;
    };
    try {
      for (await draw(); !editor.outcome; await draw()) {
        const count = await stream.read(buffer);
        // A line without its Enter may have been cut off, and is not run.
        if (count === 0) editor.outcome = "end";
        // Who cannot see a completion means the tab itself.
        for (const key of keys.decode(buffer.subarray(0, count)))
          editor.press(key.name === "tab" && !isDrawn() ? { text: "\t" } : key);
      }
    } catch (error) {
      if (drawnAt === terminal.writeCount) terminal.print(editor.moveToEnd());
      throw error;
    }
    return editor;
  }
}
