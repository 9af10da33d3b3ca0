// Runs commands in one task. A pipeline's stages and a script each get a task, and so an interpreter, of their own.
//
// 1. Whatever goes wrong in a command becomes a line and a status. Nothing but the task's end stops the shell.
// 2. What a command or a redirection opens is closed when the command ends, or the task.

import { DiskwrightError, hasCode } from "../base/error.js";
import { maskingPasswords, printable } from "../base/text.js";
import type { FileCalls } from "../kernel/files/file-calls.js";
import type { Task } from "../kernel/tasks/task.js";
import type { TaskOptions } from "../kernel/tasks/task-manager.js";
import { type ShellCommand, STATUS } from "./command.js";
import { mayRun, maySee } from "./command-set.js";
import { CommandContext, linesOf } from "./context.js";
import { helpLines, usageLines } from "./help-text.js";
import { expandWord, isAssignment, type Scope, textOf } from "./language/expansion.js";
import { parse } from "./language/parser.js";
import type { Redirection, SimpleCommand, Statement } from "./language/syntax.js";
import { parseWords } from "./options.js";
import { orNothing } from "./or-nothing.js";
import { refuseOwnInput } from "./own-input.js";
import { findScript } from "./scripts.js";
import type { Shell } from "./shell.js";
import { type Descriptors, partialUpload, type Runner } from "./streams.js";

export interface ScriptSettings {
  /** What messages call it, with a line's number. */
  origin?: string | undefined;
  /** The first statement that fails is the last. */
  stopAtFailure?: boolean | undefined;
  /** Each statement is printed before it runs. */
  echo?: boolean | undefined;
}

/** What the interpreters that came from one command line share. */
export interface Family {
  readonly tasks: Set<Task>;
  interruption: AbortController;
  /** The address after the last one that was dumped. */
  dumpEnd?: number;
}

const OPEN_MODES = { read: "r", write: "w", append: "a" };
const STAGE_STACK_BYTES = 4096;
const MOST_NESTING = 64;

function echoOf({ text }: Statement): string {
  return /\bmount\b/.test(text) ? text.replace(/:.*@/s, ":***@") : maskingPasswords(text);
}

export class Interpreter implements Runner, Scope {
  readonly shell: Shell;
  readonly task: Task;
  readonly fs: FileCalls;
  /** `$0`, and the arguments after it. */
  scriptName = "shell";
  parameters: readonly string[] = [];
  /** `$?`. */
  status = 0;
  /** Set by `exit` and `logoff`: no further command runs. */
  leaving = false;
  /** A session's: puts its terminal back in order after each command or pipeline. */
  afterCommand: (() => void) | undefined;
  readonly family: Family;
  private nesting: number;

  constructor(shell: Shell, task: Task, parent?: Interpreter) {
    this.shell = shell;
    this.task = task;
    this.fs = task.fs;
    this.family = parent?.family ?? { tasks: new Set(), interruption: new AbortController() };
    this.nesting = parent?.nesting ?? 0;
    if (parent) ({ scriptName: this.scriptName, parameters: this.parameters, status: this.status } = parent);
    this.family.tasks.add(task);
    task.onEnd(() => this.family.tasks.delete(task));
  }

  get signal(): AbortSignal {
    return this.family.interruption.signal;
  }

  /** Ctrl-C: stops what is running and drops what follows it, until `clearInterrupt`. */
  interrupt(): void {
    this.family.interruption.abort(new DiskwrightError("EINTR"));
    for (const task of this.family.tasks) task.interrupt();
  }

  clearInterrupt(): void {
    if (this.signal.aborted) this.family.interruption = new AbortController();
  }

  async checkpoint(): Promise<void> {
    await this.task.checkpoint();
    this.signal.throwIfAborted();
  }

  variable(name: string): string {
    if (name === "?") return String(this.status);
    if (name === "#") return String(this.parameters.length);
    if (name === "@" || name === "*") return this.parameters.join(" ");
    if (/^\d/.test(name)) return [this.scriptName, ...this.parameters][Number(name)] ?? "";
    return this.shell.kernel.variables.get(name) ?? "";
  }

  /** The result calls that off. Whatever is still being written then is not whole. */
  closeAtEnd(fd: number): () => void {
    return this.task.onEnd(() => this.fs.abandon(fd));
  }

  /** Closes it. An upload takes place only if it `isWhole`, and what has become of any other is said. */
  async settle(name: string, fd: number, isWhole: boolean, descriptors: Descriptors): Promise<number> {
    const file = orNothing(() => this.fs.gate.vfs.descriptors.slot(fd).descriptor);
    const closing = async (): Promise<number> => (isWhole ? this.fs.close(fd) : this.fs.abandon(fd)) ?? 0;
    const status = await this.reporting(name, descriptors, closing);
    if (file?.mayBePartial) await this.say(descriptors[2], [`${name}: ${partialUpload(file.path)}`]);
    else if (file?.isDeferred && !isWhole)
      await this.say(descriptors[2], [`${name}: ${file.path} was not stored, since the command did not succeed`]);
    return status;
  }

  /** Gives the last statement's status. */
  async runText(text: string, descriptors: Descriptors, settings: ScriptSettings = {}): Promise<number> {
    const { origin, stopAtFailure, echo } = settings;
    let statements: Statement[];
    try {
      statements = parse(text, origin);
    } catch (error) {
      await this.report("shell", error, descriptors);
      this.status = STATUS.syntax;
      return this.status;
    }
    for (const statement of statements) {
      if (echo) await this.say(descriptors[1], [echoOf(statement)]);
      this.status = await this.reporting("shell", descriptors, () => this.runStatement(statement, descriptors));
      if (this.leaving || this.signal.aborted) break;
      if (this.status === 0 || !stopAtFailure) continue;
      if (origin)
        await this.say(descriptors[2], [`shell: ${origin}:${statement.line}: stopped with status ${this.status}`]);
      break;
    }
    return this.status;
  }

  /** One command whose words need no more expanding. */
  async runWords([name = "", ...words]: readonly string[], descriptors: Descriptors): Promise<number> {
    const identity = this.fs.identity();
    const entry = this.shell.commands.find(identity, name);
    if (entry && mayRun(identity, entry)) return this.runCommand(entry.command, name, words, descriptors);
    if (entry && maySee(identity, entry)) {
      await this.report("shell", new DiskwrightError("EACCES", undefined, { path: name }), descriptors);
      return STATUS.forbidden;
    }
    let script: string[] | undefined;
    try {
      script = findScript(this.fs, name, this.variable("PATH"));
    } catch (error) {
      await this.report("shell", error, descriptors);
      return STATUS.forbidden;
    }
    if (script) return this.runWords([...script, ...words], descriptors);
    await this.say(descriptors[2], [`shell:${maskingPasswords(name)} command not found`]);
    return STATUS.unknown;
  }

  /** Starts `entry` in a task of its own, which ends with this one at the latest. */
  spawn(options: TaskOptions, entry: (child: Interpreter) => Promise<number>): Task<number> {
    const settings = { ...options, priority: options.priority ?? this.task.basePriority, parent: this.task };
    const task = this.shell.kernel.tasks.create<number>(settings);
    const child = new Interpreter(this.shell, task, this);
    task.onEnd(this.task.onEnd(() => (task.state === "ended" ? undefined : task.delete())));
    task.start(() => entry(child));
    return task;
  }

  /** Their statuses. After Ctrl-C it waits all the same: they have heard of it too, and are cleaning up. */
  async join(tasks: readonly Task<number>[]): Promise<number[]> {
    const statuses = Promise.all(tasks.map((task) => task.join().catch(() => STATUS.failed)));
    for (;;) {
      try {
        return await this.task.wait(statuses);
      } catch (error) {
        if (!hasCode(error, "EINTR")) throw error;
      }
    }
  }

  private runStatement({ text, pipelines }: Statement, descriptors: Descriptors): Promise<number> {
    const { stack, memory } = this.task;
    const line = new TextEncoder().encode(`${text}\0`);
    return stack.withFrame(line.length, async (address) => {
      memory.write(address, line);
      for (const { after, commands } of pipelines) {
        if (this.leaving || (after && (after === "&&") !== (this.status === 0))) continue;
        await this.checkpoint();
        const [only] = commands;
        this.status = await this.reporting("shell", descriptors, () => {
          refuseOwnInput(commands, this, this.shell.commands);
          return only && commands.length === 1
            ? this.runSimple(only, descriptors)
            : this.runPipeline(commands, descriptors);
        });
        this.afterCommand?.();
      }
      return this.status;
    });
  }

  /** Any stage's failure is the pipeline's, but for one whose reader had heard enough. */
  private async runPipeline(commands: readonly SimpleCommand[], descriptors: Descriptors): Promise<number> {
    const stages: Task<number>[] = [];
    /** The ends that no stage has been given yet. */
    const loose: number[] = [];
    try {
      for (const [index, command] of commands.entries()) {
        const input = loose[0] ?? descriptors[0];
        const [nextInput, output = descriptors[1]] = index + 1 < commands.length ? this.fs.pipe() : [];
        if (nextInput !== undefined) loose.push(output, nextInput);
        const own: Descriptors = [input, output, descriptors[2]];
        const stage = this.spawn({ name: "PIPE", stackBytes: STAGE_STACK_BYTES }, (child) =>
          child.runSimple(command, own),
        );
        stages.push(stage);
        for (const fd of loose.splice(0, loose.length - Number(nextInput !== undefined)))
          stage.onEnd(() => stage.fs.close(fd));
      }
    } catch (error) {
      // None of them has had a turn.
      for (const stage of stages) stage.delete();
      for (const fd of loose) this.fs.close(fd);
      throw error;
    }
    const statuses = await this.join(stages);
    const counts = (status: number, index: number): boolean =>
      status !== 0 && (status !== STATUS.brokenPipe || index === statuses.length - 1);
    return statuses.findLast(counts) ?? 0;
  }

  private runSimple({ words, redirections }: SimpleCommand, inherited: Descriptors): Promise<number> {
    const descriptors: [number, number, number] = [...inherited];
    const opened = new Map<number, () => void>();
    const closing = async (status: number): Promise<number> => {
      let failure = 0;
      for (const [fd, callOff] of opened) {
        callOff();
        // A log that has the errors in it tells for itself how far the command got.
        const isWhole = status === 0 || (fd === descriptors[2] && !this.signal.aborted);
        failure = (await this.settle("shell", fd, isWhole, inherited)) || failure;
      }
      return failure || status;
    };
    const running = async (): Promise<number> => {
      const assigns = words.every(isAssignment);
      if (!assigns && words[0] && isAssignment(words[0])) {
        throw new DiskwrightError("EINVAL", "a variable cannot be set for one command alone; put a `;` after it");
      }
      const expanded = assigns ? [] : words.flatMap((word) => expandWord(word, this));
      for (const redirection of redirections)
        descriptors[redirection.stream] = await this.redirect(redirection, descriptors, opened);
      for (const word of assigns ? words : []) {
        const [name = "", value = ""] = textOf(word, this).split(/=(.*)/s);
        this.shell.kernel.variables.set(name, value);
      }
      return expanded.length > 0 ? this.runWords(expanded, descriptors) : 0;
    };
    return this.reporting("shell", descriptors, running).then(closing);
  }

  /** The descriptor that the stream becomes. */
  private async redirect(
    redirection: Redirection,
    descriptors: Descriptors,
    opened: Map<number, () => void>,
  ): Promise<number> {
    if (redirection.kind === "duplicate") return descriptors[redirection.source] as number;
    const fd = await this.fs.blocking.open(textOf(redirection.path, this), OPEN_MODES[redirection.kind]);
    opened.set(fd, this.closeAtEnd(fd));
    return fd;
  }

  private async runCommand(
    command: ShellCommand,
    name: string,
    words: string[],
    descriptors: Descriptors,
  ): Promise<number> {
    let context: CommandContext | undefined;
    const running = async (): Promise<number> => {
      if (this.nesting > MOST_NESTING)
        throw new DiskwrightError("ELOOP", `commands are nested over ${MOST_NESTING} deep`);
      if (command.options && words[0] === "--help") return (await this.say(descriptors[1], helpLines(command))) ?? 0;
      context = new CommandContext(this, descriptors, name, parseWords(command, words));
      const result = await command.run(context);
      if (result === undefined) return Number(context.complained);
      // As `exit` does in C, except that no failure becomes a success.
      return result === 0 ? 0 : result & 0xff || STATUS.failed;
    };
    this.nesting++;
    let status = await this.reporting(name, descriptors, running, command);
    this.nesting--;
    for (const stream of context?.opened.keys() ?? []) {
      context?.disown(stream);
      status = (await this.settle(name, stream.fd, status === 0, descriptors)) || status;
    }
    return status;
  }

  /** The status that `action` gives, or that stands for what it throws. */
  private async reporting(
    name: string,
    descriptors: Descriptors,
    action: () => Promise<number>,
    command?: ShellCommand,
  ): Promise<number> {
    try {
      return await action();
    } catch (error) {
      if (hasCode(error, "EINTR")) return STATUS.interrupted;
      if (hasCode(error, "EPIPE")) return STATUS.brokenPipe;
      await this.report(name, error, descriptors);
      const misused = error instanceof DiskwrightError && error.operation === "parse";
      if (command && misused) await this.say(descriptors[2], usageLines(command));
      return command?.statuses?.[misused ? "usage" : "failure"] ?? STATUS.failed;
    }
  }

  private report(name: string, error: unknown, descriptors: Descriptors): Promise<undefined> {
    const [first, ...rest] = linesOf(error);
    return this.say(descriptors[2], [`${name}: ${first}`, ...rest]);
  }

  /** The shell's own words. If they cannot be written, the status must tell. */
  private async say(fd: number, lines: readonly string[]): Promise<undefined> {
    const text = lines.map((line) => `${printable(line)}\n`).join("");
    await this.fs.blocking.write(fd, new TextEncoder().encode(text)).catch(() => undefined);
  }
}
