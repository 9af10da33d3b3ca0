// The worker's entry point.

import { expose } from "comlink";
import { Workbench } from "./workbench.js";

expose(Workbench);
