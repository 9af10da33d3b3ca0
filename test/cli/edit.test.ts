import { expect, test } from "vitest";
import { vfsFor } from "../../cli/changes.js";
import { withEdit } from "../../cli/edit.js";
import { Interrupted } from "../../cli/failure.js";
import { workbench } from "./workbench.js";

test("a signal that is still on its way when the work is done keeps the edit from being committed", async () => {
  const { image, hash } = await workbench({ "a.txt": "a" });
  const before = hash();
  const editing = withEdit(image, {}, async (edit) => {
    vfsFor(edit, edit.image.volume()).makeDirectory("/new");
    setImmediate(() => process.emit("SIGHUP", "SIGHUP"));
    return { json: {}, lines: [] };
  });
  await expect(editing).rejects.toBeInstanceOf(Interrupted);
  expect(hash()).toBe(before);
});
