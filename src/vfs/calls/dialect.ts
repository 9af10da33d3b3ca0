// What the calls of `node:fs` leave to their host.

type OpenFlagName =
  `O_${"WRONLY" | "RDWR" | "CREAT" | "EXCL" | "TRUNC" | "APPEND" | "DIRECTORY" | "NOFOLLOW" | "SYNC" | "DSYNC"}`;

/** All bytes that reach a caller come from `allocate` or `encode`, so in Node they are Buffers. */
export interface Dialect {
  /** These differ from one system to the next. */
  readonly constants: Readonly<Record<OpenFlagName, number>>;
  errnoOf(code: string): number | undefined;
  /** It need not be zeros. */
  allocate(size: number): Uint8Array;
  isEncoding(name: string): boolean;
  /** In UTF-8 by default. */
  encode(text: string, encoding?: string): Uint8Array;
  decode(bytes: Uint8Array, encoding: string): string;
}

/** The same on every system. */
export const ACCESS_MODES = { F_OK: 0, X_OK: 1, W_OK: 2, R_OK: 4 } as const;
export const COPY_MODES = { COPYFILE_EXCL: 1, COPYFILE_FICLONE: 2, COPYFILE_FICLONE_FORCE: 4 } as const;
