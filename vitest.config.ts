import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";
import { ForksPoolWorker } from "vitest/node";

const SLOW = ["test/slow/**/*.test.ts", "test/fuzz/hostile.test.ts"];
/** They replace a module, so each must load the sources anew. For all the others that would take a third of the time. */
const MOCKING = ["test/node/build-image.test.ts", "test/node/other-hosts.test.ts", "test/node/write-order.test.ts"];

/** A process keeps all that its test files have loaded, and the larger it is, the longer it takes to start a program. */
class RetiringWorker extends ForksPoolWorker {
  override readonly name = "retiring";
  private filesLeft = 20;

  canReuse(): boolean {
    return --this.filesLeft > 0;
  }
}

const common = {
  testTimeout: 120_000,
  restoreMocks: true,
  unstubEnvs: true,
  setupFiles: ["test/support/fewer-collections.ts"],
  execArgv: ["--single-threaded-gc", "--heap-growing-percent=2000"],
  // Every Node that a test starts would first parse these certificates, which takes longer than most commands.
  env: { NODE_EXTRA_CA_CERTS: "" },
};

const sharing = {
  ...common,
  include: ["test/**/*.test.ts"],
  exclude: [...SLOW, ...MOCKING],
  isolate: false,
  pool: { name: "retiring", createPoolWorker: (options) => new RetiringWorker(options) },
};

export default defineConfig({
  test: {
    // One more than there are cores, since some are always waiting for a server or a time-out.
    maxWorkers: availableParallelism() + 1,
    projects: [
      { test: { ...sharing, name: "quick" } },
      { test: { ...common, name: "quick-isolated", include: MOCKING } },
      {
        test: {
          ...sharing,
          name: "thorough",
          env: { ...common.env, TEST_EFFORT: process.env.TEST_EFFORT ?? "1" },
          testTimeout: 900_000,
        },
      },
      { test: { name: "slow", include: SLOW, testTimeout: 900_000 } },
    ],
  },
});
