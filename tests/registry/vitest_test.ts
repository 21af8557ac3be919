import { assertEquals } from "@std/assert";
import { run, systemTest, tree } from "../_helpers.ts";
import { BUN, copyLibrary, lacks, linkPackages } from "../_runtimes.ts";

systemTest(
  "under Vitest, the cure is named, and with it plugins are compiled and mocked",
  async () => {
    using dir = tree({
      "package.json": '{ "type": "module" }',
      "db.js": 'export const name = "real";',
      "p/plain.js": 'import { name } from "../db.js"; export default () => name;',
      "p/typed.ts":
        'import { name } from "../db.js"; enum E { a } export default (): string => name;',
      "a.test.js": `import { expect, test, vi } from "vitest";
      import { Hub } from "@x/factory/hub";
      import { Registry } from "@x/factory/registry";
      vi.mock("./db.js", () => ({ name: "mock" }));
      const options = (warnings) => ({
        base: import.meta.url, path: ["./p/"],
        log: { debug() {}, info() {}, error() {}, warn: (line) => warnings.push(line) },
      });
      test("without importer", async () => {
        const warnings = [];
        const registry = new Registry(options(warnings));
        expect(await registry.item("plain")).toBe("real");
        await expect(registry.item("typed")).rejects.toThrow(/Under Vitest.*"importer"/s);
        expect(warnings).toEqual([expect.stringContaining('"importer"')]);
      });
      test("with importer", async () => {
        const [warnings, importer] = [[], (s) => import(s)];
        const registry = new Registry({ ...options(warnings), importer });
        const hub = new Hub({ components: { typed: {} } }, { ...options(warnings), importer });
        expect([await registry.item("plain"), await registry.item("typed"), await hub.get("typed")])
          .toEqual(["mock", "mock", "mock"]);
        expect(warnings).toEqual([]);
      });`,
    });
    await copyLibrary(dir.root);
    linkPackages(dir.root, "vitest");
    const { code, out, err } = await run("node", ["node_modules/vitest/vitest.mjs", "run"], {
      cwd: dir.root,
    });
    assertEquals([code, /Tests +2 passed/.test(out)], [0, true], out + err);
  },
  lacks(BUN),
);
