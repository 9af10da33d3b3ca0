/**
 * Who waits for a stream, as `SpecialFile.watch` has it.
 *
 * They come and go with each transfer, so they are in an array. A long-lived `Set` or `Map` would rebuild its table in V8's old
 * generation every few changes, and a long pipeline's memory would grow with that garbage.
 */
export class Watchers {
  private all: readonly { wake(): void }[] = [];

  get isEmpty(): boolean {
    return this.all.length === 0;
  }

  /** The result calls it off. */
  add(wake: () => void): () => void {
    const watcher = { wake };
    this.all = [...this.all, watcher];
    return () => {
      this.all = this.all.filter((other) => other !== watcher);
    };
  }

  wake(): void {
    for (const { wake } of this.all) wake();
  }
}
