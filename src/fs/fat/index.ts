import type { FileSystemType } from "../file-system.js";
import { readBootSector } from "./boot-sector.js";
import { FatPlanner } from "./build/planner.js";
import { checkFat } from "./check/check.js";
import { resemblesFat } from "./check/layout.js";
import { FatFileSystem } from "./driver.js";
import { foldCase, nameProblem } from "./names.js";

export const fat: FileSystemType = {
  names: ["fat", "fat12", "fat16", "fat32"],
  content: { posix: false, foldName: foldCase, nameProblem },
  hasLabel: true,
  probe: (disk) => readBootSector(disk)?.geometry.sectorSize,
  resembles: resemblesFat,
  check: checkFat,
  mount: (disk, environment) => new FatFileSystem(disk, environment),
  plan: (request, environment) => new FatPlanner(request, environment),
};
