// Commands run from a program, with their input and output in memory.

import { hasCode } from "../base/error.js";
import type { SpecialFile } from "../fs/special.js";
import { Interpreter } from "./interpreter.js";
import type { Shell } from "./shell.js";

export interface RunOptions {
  /** Their standard input; empty by default. */
  input?: Uint8Array | string | undefined;
  /** Go on after a statement has failed. */
  keepGoing?: boolean | undefined;
  /** The account to run as, with its root and IDs. No password is asked. */
  user?: string | undefined;
  /** It acts as Ctrl-C. */
  signal?: AbortSignal | undefined;
}

export interface RunResult {
  /** Of the last statement that ran. */
  status: number;
  stdout: string;
  stderr: string;
  /** The standard output as it was written. */
  bytes: Uint8Array;
}

class Recorder implements SpecialFile {
  private readonly pieces: Uint8Array[] = [];

  write(source: Uint8Array): number {
    this.pieces.push(new Uint8Array(source));
    return source.length;
  }

  get bytes(): Uint8Array {
    const all = new Uint8Array(this.pieces.reduce((sum, { length }) => sum + length, 0));
    let at = 0;
    for (const piece of this.pieces) {
      all.set(piece, at);
      at += piece.length;
    }
    return all;
  }
}

function player(input: Uint8Array | string): SpecialFile {
  let rest = typeof input === "string" ? new TextEncoder().encode(input) : input;
  return {
    read(target) {
      const piece = rest.subarray(0, target.length);
      target.set(piece);
      rest = rest.subarray(piece.length);
      return piece.length;
    },
  };
}

/** @internal */
export async function runCaptured(shell: Shell, text: string, options: RunOptions): Promise<RunResult> {
  const { input = "", keepGoing, signal, user } = options;
  const { kernel } = shell;
  const [output, errors] = [new Recorder(), new Recorder()];
  const running = kernel.run((task) => {
    if (user !== undefined) shell.accounts.enter(user, task.fs);
    const interpreter = new Interpreter(shell, task);
    const open = (file: SpecialFile): number => {
      const fd = kernel.mounts.adoptStream(file);
      interpreter.closeAtEnd(fd);
      return fd;
    };
    const interrupt = (): void => interpreter.interrupt();
    if (signal?.aborted) interrupt();
    signal?.addEventListener("abort", interrupt);
    task.onEnd(() => signal?.removeEventListener("abort", interrupt));
    return interpreter.runText(text, [open(player(input)), open(output), open(errors)], { stopAtFailure: !keepGoing });
  }, shell.taskOptions);
  // `shutdown` does not return.
  const status = await running.catch((error: unknown) =>
    hasCode(error, "ECANCELED") ? shell.shutdownStatus : Promise.reject(error),
  );
  const { bytes } = output;
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  return { status, stdout: decoder.decode(bytes), stderr: decoder.decode(errors.bytes), bytes };
}
