// Gathers what is wrong with a layout, so that one run names all of it, each thing where its author wrote it.

import { DiskwrightError, invalidSetting } from "../../base/error.js";
import { counted } from "../../base/size.js";

/** The way to a value in a layout, such as `["partitions", 0, "size"]`. */
export type Place = readonly (string | number)[];

export interface LayoutFile {
  path: string;
  /** Of the value, or of the nearest thing around it that the file has. */
  lineOf(place: Place): number;
  /** Where a path that the file gives is on the host. */
  hostPath(text: string): string;
}

/** Who wrote the layout: the command line from its options, a program, or a person in a file. */
export type LayoutSource = "options" | "object" | LayoutFile;

/** For a host without paths. Returns what its `ContentHost` is to get for the value, or throws why there is nothing. */
export type SourceCheck = (value: unknown, wanted: "file" | "folder" | "file or folder") => object;

interface Problem {
  place: Place;
  error: DiskwrightError;
  /** It is about content, and names that itself. */
  ofContent: boolean;
}

/** As a program would write it: `partitions[0].files["/a"]`. */
function placeName(place: Place): string {
  const steps = place.map((step) =>
    typeof step === "string" && /^[a-z]+$/i.test(step) ? `.${step}` : `[${JSON.stringify(step)}]`,
  );
  return steps.join("").replace(/^\./, "");
}

/** The file systems give their advice in the command line's options. */
function inKeys(advice: string): string {
  return advice.replace(
    /(?<=^| )--(fs|size|sector-size|cluster-size|inodes) (?=\w)/g,
    (_, option: string) => `${option.replace("-size", "Size")}: `,
  );
}

export class LayoutReport {
  readonly warnings: string[] = [];
  /** Absent unless the layout comes from one. */
  readonly file: LayoutFile | undefined;
  readonly checkSource: SourceCheck | undefined;
  private readonly source: LayoutSource;
  private readonly problems: Problem[] = [];

  constructor(source: LayoutSource, checkSource?: SourceCheck) {
    this.checkSource = checkSource;
    this.source = source;
    this.file = typeof source === "object" ? source : undefined;
  }

  /** For a value that is wrong in itself. */
  refuse(place: Place, reason: string): undefined {
    return this.add(place, invalidSetting(reason));
  }

  /** Anything but the project's own error is thrown on. */
  add(place: Place, error: unknown): undefined {
    if (!(error instanceof DiskwrightError)) throw error;
    this.problems.push({ place, error, ofContent: false });
    return undefined;
  }

  /** Undefined if the action failed. */
  attempt<Result>(place: Place, action: () => Result): Result | undefined {
    try {
      return action();
    } catch (error) {
      return this.add(place, error);
    }
  }

  cannotStore(place: Place, reasons: readonly string[]): void {
    for (const reason of reasons)
      this.problems.push({ place, error: new DiskwrightError("EINVAL", reason), ofContent: true });
  }

  warn(place: Place, message: string): void {
    this.warnings.push(this.describe(place, message));
  }

  /** As its author wrote it: a key, or the option that stands for it. */
  nameOfKey(key: string): string {
    if (this.source !== "options") return `the key ${key}`;
    return key === "type" ? "--partition-type" : `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
  }

  throwIfAny(): void {
    const { problems, file } = this;
    const [first] = problems;
    if (!first) return;
    if (problems.length === 1 && !first.ofContent) throw this.alone(first);
    if (file) problems.sort((left, right) => file.lineOf(left.place) - file.lineOf(right.place));
    const lines = problems.map(({ place, error, ofContent }) =>
      ofContent && !file ? error.message : this.describe(place, error.message),
    );
    // Options that are all wrong in themselves are still bad usage, which is told in one line.
    if (this.source === "options" && problems.every(({ error }) => error.operation === "parse"))
      throw invalidSetting(lines.join("; "));
    const summary = problems.every(({ ofContent }) => ofContent)
      ? `${counted(lines.length, "thing")} cannot be stored`
      : `there are ${counted(lines.length, "problem")}`;
    throw new DiskwrightError("EINVAL", `${summary}; nothing was written`, { problems: lines });
  }

  private describe(place: Place, message: string): string {
    if (this.file) return `${this.file.path}:${this.file.lineOf(place)}: ${inKeys(message)}`;
    return this.source === "object" && place.length > 0 ? `${placeName(place)}: ${message}` : message;
  }

  private alone({ place, error }: Problem): DiskwrightError {
    const { code, operation, message, cause } = error;
    if (this.file) {
      const path = `${this.file.path}:${this.file.lineOf(place)}`;
      return new DiskwrightError(code, inKeys(message), { operation, path, cause });
    }
    if (error.path !== undefined) return error;
    return new DiskwrightError(code, this.describe(place, message), { operation, cause });
  }
}
