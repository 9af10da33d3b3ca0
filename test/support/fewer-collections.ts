// A set-up file that saves much of the tests' time, and changes nothing that they can see.
//
// V8 collects the whole heap whenever buffers have grown by 64 MiB, touched or not. That is every sixth WebAssembly
// memory, and the tests make many thousands. So each new memory is set off against a stock of untouched buffers, and a
// collection falls due only when the stock is renewed. The flags in vitest.config.ts keep that to one.

import { MessageChannel } from "node:worker_threads";

/** Large enough that the C library maps it, instead of clearing it. */
const PIECE_BYTES = 32 * 2 ** 20;
const PIECE_COUNT = 16;
const INSTALLED = Symbol.for("diskwright.fewer-collections");

function install(): void {
  // What is sent through a closed port is freed at once.
  const { port1: nowhere } = new MessageChannel();
  nowhere.close();
  let stock: ArrayBuffer[] = [];
  let owedBytes = 0;
  WebAssembly.Memory = new Proxy(WebAssembly.Memory, {
    construct(Memory, [limits]) {
      const memory = new Memory(limits);
      owedBytes += memory.buffer.byteLength;
      for (; owedBytes >= PIECE_BYTES && stock.length > 0; owedBytes -= PIECE_BYTES)
        nowhere.postMessage(undefined, stock.splice(-1));
      if (owedBytes >= PIECE_BYTES) {
        stock = Array.from({ length: PIECE_COUNT }, () => new ArrayBuffer(PIECE_BYTES));
        owedBytes = 0;
      }
      return memory;
    },
  });
}

// Set-up files run anew for each test file, also in a process that is used again.
if (!globalThis[INSTALLED]) install();
globalThis[INSTALLED] = true;
