import { onEveryRuntime } from "../_runtimes.ts";

/** Exports as esbuild writes them for CommonJS: getters, which no runtime can spot in the text. */
const bundled = (exports: string) =>
  `const all = ${exports}, out = Object.defineProperty({}, "__esModule", { value: true });
  for (const name in all) Object.defineProperty(out, name, { get: () => all[name], enumerable: true });
  module.exports = out;`;
const DECLARED = `needs: ["db"], before: "last",
  schema: { "~standard": { validate: (args) => args.bad ? { issues: [{ message: "no" }] } : { value: "checked" } } }`;
const MAKE = "(args, needs) => ({ id: () => args + Object.keys(needs) })";

onEveryRuntime("what a CommonJS plugin exports beside itself counts, however it was built", {
  files: {
    "p/bundle.cjs": bundled(`{ default: ${MAKE}, ${DECLARED} }`),
    "p/named.cjs": bundled(`{ named: ${MAKE}, ${DECLARED} }`),
    "p/list.cjs": `class List { constructor(...args) { return (${MAKE})(...args) } }
      Object.assign(module.exports, { List, ${DECLARED} })`,
  },
  script: `
    const { Hub } = await import("@x/factory/hub");
    const items = { db: () => ({}), last: () => ({ id: () => "last" }) };
    for (const type of ["bundle", "named", "list"]) {
      const make = (args) => new Hub({ path: "./p/", items, components: { last: {}, it: { type, args }, db: {} } });
      assert.deepEqual(await make({}).call("id"), ["checkeddb", "last"], type);
      await assert.rejects(make({ bad: true }).start(), /components.it.args: no/);
    }`,
});
