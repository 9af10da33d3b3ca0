// Imports point down this list, never up. docs/architecture.md says what each layer is for.
const layers = [
  "cli/",
  "src/index\\.ts",
  "src/web/",
  "src/node/",
  "src/kernel\\.ts",
  "src/shell/",
  "src/kernel/",
  "src/image/",
  "src/vfs/",
  "src/fs/",
  "src/partition/",
  "src/block/",
  "src/wasm/",
  "src/base/",
];

module.exports = {
  forbidden: [
    ...layers.slice(1).map((layer, index) => ({
      name: "imports-point-down",
      severity: "error",
      from: { path: `^${layer}` },
      to: { path: `^(test/|${layers.slice(0, index + 1).join("|")})` },
    })),
    {
      name: "every-file-is-in-a-layer",
      severity: "error",
      from: {},
      to: { path: "^src/", pathNot: `^(${layers.join("|")})` },
    },
    {
      name: "only-src-node-knows-the-host",
      severity: "error",
      from: { path: "^src/", pathNot: "^src/node/" },
      to: { dependencyTypes: ["core"] },
    },
    {
      name: "the-browser-needs-nothing-of-node",
      severity: "error",
      from: { path: "^src/web/" },
      to: { path: "^src/node/" },
    },
    {
      name: "a-file-system-imports-no-other",
      severity: "error",
      from: { path: "^src/fs/(fat|exfat|fat-family|rfs|imfs)/" },
      to: { path: "^src/fs/(fat|exfat|rfs|imfs)/", pathNot: "^src/fs/$1/" },
    },
    {
      name: "no-cycles",
      severity: "error",
      from: {},
      to: { circular: true, viaOnly: { dependencyTypesNot: ["type-only"] } },
    },
  ],
  options: {
    doNotFollow: { path: "node_modules" },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: "tsconfig.json" },
  },
};
