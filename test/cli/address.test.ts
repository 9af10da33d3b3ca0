import { expect, test } from "vitest";
import { parseAddress } from "../../cli/address.js";

function parts(text, platform, files = []) {
  const { image, volume, path } = parseAddress(text, platform, (name) => files.includes(name));
  return [image, volume, path];
}

test.for([
  ["sd.img", "sd.img", undefined, undefined],
  ["sd.img:", "sd.img", undefined, undefined],
  ["sd.img:2", "sd.img", "2", undefined],
  ["sd.img:2:", "sd.img", "2", undefined],
  ["sd.img:EFI system", "sd.img", "EFI system", undefined],
  ["sd.img:/", "sd.img", undefined, "/"],
  ["sd.img:/a/b", "sd.img", undefined, "/a/b"],
  ["out/sd.img:2:/a/b", "out/sd.img", "2", "/a/b"],
  ["sd.img:0:boot:/a", "sd.img", "0:boot", "/a"],
  ["sd.img:\\EFI\\BOOT", "sd.img", undefined, "/EFI/BOOT"],
])("%s is image %s, volume %s, path %s on every host", ([text, ...expected]) => {
  expect(parts(text, "linux")).toEqual(expected);
  expect(parts(text, "win32")).toEqual(expected);
});

test.for([
  ["C:/x", "C:/x", undefined, undefined],
  ["c:\\images\\sd.img:2:/a", "c:\\images\\sd.img", "2", "/a"],
  ["C:sd.img:/a", "C:sd.img", undefined, "/a"],
  ["\\\\?\\C:\\sd.img:1", "\\\\?\\C:\\sd.img", "1", undefined],
  ["\\\\server\\share\\sd.img:/a", "\\\\server\\share\\sd.img", undefined, "/a"],
])("on Windows %s is image %s, volume %s, path %s", ([text, ...expected]) => {
  expect(parts(text, "win32")).toEqual(expected);
});

test("elsewhere a single letter can be an image", () => {
  expect(parts("C:/x", "linux")).toEqual(["C", undefined, "/x"]);
});

test("a file with colons in its name is found", () => {
  const name = "backup-12:30.img";
  expect(parts(name, "linux", [name])).toEqual([name, undefined, undefined]);
  expect(parts(`${name}:1:/a`, "linux", [name])).toEqual([name, "1", "/a"]);
});

test("on Windows a stream of the image is not taken for another file", () => {
  expect(parts("sd.img:BOOT", "win32", ["sd.img", "sd.img:BOOT"])).toEqual(["sd.img", "BOOT", undefined]);
});
