import { posix } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { dirname, normalize, resolve } from "../../src/vfs/calls/path-text.js";

test("paths as text come out as from path.posix", () => {
  const paths = fc.string({ unit: fc.constantFrom("/", "/", ".", "..", "a") });
  const property = fc.property(paths, paths, (path, other) => {
    expect(dirname(path)).toBe(posix.dirname(path));
    expect(normalize(path)).toBe(posix.normalize(path));
    expect(resolve(`/${other}`, path)).toBe(posix.resolve(`/${other}`, path));
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});
