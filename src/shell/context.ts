// What a running command has to work with.

import { DiskwrightError, hasCode, messageOf, reasonFor } from "../base/error.js";
import type { Job } from "../base/job.js";
import { maskingPasswords, maskingPathPasswords } from "../base/text.js";
import type { FileCalls, OpenMode } from "../kernel/files/file-calls.js";
import type { Kernel } from "../kernel/kernel.js";
import type { Task } from "../kernel/tasks/task.js";
import type { Interpreter } from "./interpreter.js";
import type { Options } from "./options.js";
import type { Shell } from "./shell.js";
import { type Descriptors, Stream } from "./streams.js";

/** @internal `path: Reason`, with the C library's capital, and then a line for each problem. */
export function linesOf(error: unknown): string[] {
  if (!(error instanceof DiskwrightError)) return messageOf(error).split("\n");
  const { code, path, reason, problems } = error;
  const worded = reason === reasonFor(code) ? reason.replace(/^./, (letter) => letter.toUpperCase()) : reason;
  // A mistyped `mount` can put its source in the place of any word.
  const first = maskingPasswords(path === undefined ? worded : `${maskingPathPasswords(path)}: ${worded}`);
  return [first, ...problems.map((problem) => `  ${problem}`)];
}

export class CommandContext {
  /** As it was called: an alias, perhaps. */
  readonly name: string;
  readonly operands: readonly string[];
  readonly options: Options;
  readonly shell: Shell;
  readonly kernel: Kernel;
  readonly task: Task;
  /** With the user's directory, root and identity. */
  readonly fs: FileCalls;
  readonly stdin: Stream;
  readonly stdout: Stream;
  readonly stderr: Stream;
  /** @internal */
  readonly interpreter: Interpreter;
  /** @internal */
  readonly descriptors: Descriptors;
  /** @internal */
  complained = false;
  /** @internal Each with what calls off its closing at the task's end. */
  readonly opened = new Map<Stream, () => void>();

  /** @internal */
  constructor(
    interpreter: Interpreter,
    descriptors: Descriptors,
    name: string,
    { operands, options }: Pick<CommandContext, "operands" | "options">,
  ) {
    this.interpreter = interpreter;
    this.descriptors = descriptors;
    this.name = name;
    this.operands = operands;
    this.options = options;
    this.shell = interpreter.shell;
    this.kernel = interpreter.shell.kernel;
    this.task = interpreter.task;
    this.fs = interpreter.task.fs;
    this.stdin = new Stream(interpreter, descriptors[0]);
    this.stdout = new Stream(interpreter, descriptors[1]);
    this.stderr = new Stream(interpreter, descriptors[2]);
  }

  /** Aborted by Ctrl-C. */
  get signal(): AbortSignal {
    return this.interpreter.signal;
  }

  /** For a long loop that neither reads nor writes: lets others run, and fails with `EINTR` after Ctrl-C. */
  checkpoint(): Promise<void> {
    return this.interpreter.checkpoint();
  }

  /** It is closed when the command ends, if not before. */
  async open(path: string, flags?: OpenMode, mode?: number): Promise<Stream> {
    await this.checkpoint();
    const stream = new Stream(this.interpreter, await this.fs.blocking.open(path, flags, mode));
    this.opened.set(stream, this.interpreter.closeAtEnd(stream.fd));
    return stream;
  }

  /** @internal An operand to read from: `-` is the standard input. */
  async openInput(path: string): Promise<Stream> {
    return path === "-" ? this.stdin : this.open(path);
  }

  /** A stream that `open` did not give stays open. */
  close(stream: Stream): void {
    if (this.disown(stream)) this.fs.close(stream.fd);
  }

  /** @internal Whether it was the command's to close, which is now up to the caller. */
  disown(stream: Stream): boolean {
    this.opened.get(stream)?.();
    return this.opened.delete(stream);
  }

  /** @internal For printing. Below an FTP mount, a name in it may be `USER:PASSWORD@HOST`. */
  shown(path: string): string {
    const masked = path.replace(/:[^/]*@/g, ":***@");
    return masked !== path && this.kernel.mounts.seenBy(this.fs).some(({ type }) => type === "ftp") ? masked : path;
  }

  /** Prints an error or a sentence after the command's name. The command goes on, and will have status 1. */
  async complain(problem: unknown): Promise<void> {
    this.complained = true;
    const [first, ...rest] = typeof problem === "string" ? [problem] : linesOf(problem);
    await this.stderr.printLines([`${this.name}: ${first}`, ...rest]);
  }

  /** Complains of each item that fails, and goes on with the next. */
  async each<Item>(items: Iterable<Item>, action: (item: Item) => unknown): Promise<void> {
    for (const item of items) {
      await this.checkpoint();
      try {
        await action(item);
      } catch (error) {
        if (!(error instanceof DiskwrightError) || hasCode(error, "EINTR", "EPIPE")) throw error;
        await this.complain(error);
      }
    }
  }

  /** Runs another command with the same streams, and gives its status. The words are taken as they are. */
  run(words: readonly string[]): Promise<number> {
    return this.interpreter.runWords(words, this.descriptors);
  }

  /** @internal With a checkpoint at each step. */
  async runJob<Result>(job: Job<Result>): Promise<Result> {
    try {
      for (let step = job.next(); ; step = job.next()) {
        if (step.done) return step.value;
        await this.checkpoint();
      }
    } finally {
      job.return(undefined as Result);
    }
  }
}
