// Loading more plugins at once than a process may have files open.
import { assertEquals } from "@std/assert";
import { run, systemTest, tree } from "../_helpers.ts";
import { BUN, installLibrary, lacks, onEveryRuntime, RUNTIMES } from "../_runtimes.ts";

function numbered(
  count: number,
  stem: string,
  text: (n: number) => string,
): Record<string, string> {
  return Object.fromEntries(Array.from({ length: count }, (_, n) => [`${stem}${n}.js`, text(n)]));
}

systemTest("loadAll stays under the limit of open files, from a folder or a table", async () => {
  using dir = tree({
    ...numbered(400, "p/n", (n) => `export default ${n}`),
    "package.json": '{ "type": "module" }',
    "main.js": `import { Registry } from "@x/factory/registry";
      const entry = (_, n) => ["n" + n, { import: () => import("./p/n" + n + ".js?lazy") }];
      for (const options of [{ path: "./p/" }, { items: new Map(Array.from({ length: 400 }, entry)) }]) {
        const all = await new Registry(options).loadAll();
        console.log([...all].filter(([name, value]) => name === "n" + value).length + " loaded");
      }`,
  });
  await installLibrary(dir.root);
  for (const command of [RUNTIMES.node, RUNTIMES.bun]) {
    const args = ["-c", 'ulimit -n 256 && exec "$@"', "-", ...command, "main.js"];
    const { out, err } = await run("bash", args, { cwd: dir.root });
    assertEquals(out, "400 loaded\n400 loaded\n", err);
  }
}, lacks(BUN));

onEveryRuntime("many plugins that wait for a later one, or for ever, keep no other from loading", {
  only: ["node"],
  files: {
    ...numbered(70, "p/a", () => "await new Promise(() => {}); export default 0"),
    ...numbered(70, "p/b", () => 'export default await registry.load("z") + 1'),
    "p/z.js": "export default 1",
  },
  script: `
    globalThis.registry = new Registry({ path: "./p/" });
    const names = await registry.list();
    registry.loadAll(names.filter((name) => name[0] === "a"));
    const all = await registry.loadAll(names.filter((name) => name[0] !== "a"));
    assert.deepEqual([...all.values()], [...Array(70).fill(2), 1]);`,
});
