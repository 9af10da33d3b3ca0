import type { Workload } from "../workload.js";
import { big } from "./big.js";
import { boot } from "./boot.js";
import { check, checkCamera } from "./check.js";
import { copy } from "./copy.js";
import { exfatCheck, exfatTree } from "./exfat.js";
import { extract } from "./extract.js";
import { flat } from "./flat.js";
import { hotPaths } from "./hot-paths.js";
import { ftpAndNfs, tftp } from "./network.js";
import { page } from "./page.js";
import { replace } from "./replace.js";
import { rfsCheck, rfsTree } from "./rfs.js";
import { shell } from "./shell.js";
import { sparse } from "./sparse.js";
import { startup } from "./startup.js";
import { sync } from "./sync.js";
import { tenfoldBig, tenfoldTree } from "./tenfold.js";
import { tree } from "./tree.js";
import { unpack } from "./unpack.js";

/** In the order of the report. */
export const workloads: Workload[] = [
  startup,
  tree,
  big,
  flat,
  boot,
  extract,
  sparse,
  replace,
  sync,
  copy,
  check,
  checkCamera,
  rfsTree,
  rfsCheck,
  exfatTree,
  exfatCheck,
  unpack,
  hotPaths,
  shell,
  tftp,
  ftpAndNfs,
  page,
  tenfoldTree,
  tenfoldBig,
];
