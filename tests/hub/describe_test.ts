import { assert, assertEquals } from "@std/assert";
import { z } from "zod";
import { Hub } from "../../hub/mod.ts";
import { InvalidError, LoadError, NotFoundError, Registry } from "../../mod.ts";
import { fails, memoryLog, systemTest, tree } from "../_helpers.ts";

/** Its schema tells which process evaluated it, and whether that may read the environment. */
const SPY = `/** Tells on itself. */
  const mayRead = Deno.permissions.querySync({ name: "env", variable: "HOME" }).state === "granted";
  export default () => ({ pid: () => Deno.pid });
  export const schema = { "~standard": {
    validate: (value) => ({ value }),
    jsonSchema: { input: ({ target }) => ({ target, pid: Deno.pid, mayRead }) },
  } };`;

Deno.test("describe returns what describeItem does, and builds nothing", async () => {
  const plugin = (schema?: unknown) =>
    Object.assign(() => assert(false, "It was built"), { schema });
  const items = {
    "my-bot": plugin(z.object({ size: z.number().default(1) }).describe("A bot.")),
    dated: plugin(z.object({ when: z.date() })),
    bare: plugin(),
  };
  const log = memoryLog();
  const components = {
    one: { type: "MyBot", enabled: false, args: "${UNSET}" },
    dated: {},
    bare: {},
  };
  await using hub = new Hub({ items, components, log, env: {} });
  const registry = new Registry({ items });
  for (const [name, type] of [["one", "my-bot"], ["dated", "dated"], ["bare", "bare"]] as const) {
    assertEquals(await hub.describe(name), {
      ...await registry.describeItem(type),
      version: undefined,
    });
  }
  assertEquals(log.lines.filter((line) => line.includes("no JSON Schema")).length, 1);
  await fails(() => hub.describe("my-bot"), NotFoundError, "no component");
  await hub.stop();
  await fails(() => hub.describe("bare"), InvalidError, "has been stopped");
});

systemTest("catalog lists what is installed now, and runs none of it", async () => {
  using dir = tree({
    "p/boom.js": "/** Explodes. */\nthrow new Error('ran');",
    "p/bad/package.json": "{",
    "p/bad/mod.js": "",
  });
  await using hub = new Hub({ base: dir.base, path: "./p/", components: {}, admit: () => false });
  const listed = async () =>
    (await hub.catalog()).map(({ name, version, description }) => [name, version, description]);
  const before = [["bad", undefined, undefined], ["boom", undefined, "Explodes."]];
  assertEquals(await listed(), before);
  dir.write("p/kit/package.json", '{ "version": "1.2.0", "description": "A kit." }');
  dir.write("p/kit/index.js", "throw new Error('ran');");
  assertEquals(await listed(), [...before, ["kit", "1.2.0", "A kit."]]);
});

systemTest(
  "describe runs a module after admit and under its isolate, even if it is off",
  async () => {
    using dir = tree({
      "spy/mod.js": `${SPY} export const needs = ["db"];`,
      "spy/package.json": '{ "version": "3.0.0" }',
      "refused.js": "throw new Error('ran');",
    });
    const off = { type: "spy", enabled: false };
    await using hub = new Hub({
      path: dir.base,
      isolate: true,
      admit: ({ name }) => name !== "refused" || "Not approved",
      env: {},
      components: {
        byHub: off,
        granted: { ...off, isolate: { grants: { env: ["HOME"] } } },
        own: { ...off, isolate: false },
        unsure: { ...off, isolate: "${ISOLATE}" as never },
        refused: false,
      },
    });
    const seen = async (name: string) => {
      const { jsonSchema, version, description } = await hub.describe(name);
      assertEquals([version, description], ["3.0.0", "Tells on itself."]);
      return [jsonSchema!.pid === Deno.pid, jsonSchema!.mayRead];
    };
    assertEquals(await seen("byHub"), [false, false]);
    assertEquals(await seen("granted"), [false, true]);
    assertEquals(await seen("own"), [true, true]);
    await fails(() => hub.describe("unsure"), InvalidError, "ISOLATE is not set");
    await fails(() => hub.describe("refused"), LoadError, "Not approved");
    assert([...hub.status().values()].every(({ state }) => state === "off"));
  },
);

systemTest("describing a plugin that was fixed does not hide the fix from reload", async () => {
  using dir = tree({ "a.js": "throw new Error('broken');" });
  const components = { a: { optional: true } };
  await using hub = new Hub({ path: dir.base, components, log: memoryLog() });
  await hub.start();
  await fails(() => hub.describe("a"), LoadError, "broken");
  dir.write("a.js", SPY);
  await hub.describe("a");
  await hub.reload();
  assertEquals(hub.status().get("a")?.state, "running");
});

systemTest(
  "the hub's isolate covers autoload and added components, and lists their needs",
  async () => {
    using dir = tree({
      "app.yaml": "path: ./p/\nautoload: true\noptional: true\nisolate:\ncomponents:\n" +
        "  db: { isolate: false }\n  listed: { type: greedy2, needs: [db] }\n",
      "p/db.js": SPY,
      "p/found.js": SPY,
      "p/greedy.js": `${SPY} export const needs = ["db"];`,
      "p/greedy2.js": `${SPY} export const needs = ["db"];`,
    });
    await using hub = await Hub.from(dir.path("app.yaml"), { log: memoryLog() });
    // One after the other, since Windows runs only three isolated plugins at once.
    await hub.start();
    await hub.patch("added", { type: "db" });
    const answers = (await hub.settle("pid")).map((it) => [it.name, Object(it).value === Deno.pid]);
    assertEquals(answers, [["db", true], ["listed", false], ["found", false], ["added", false]]);
    assert(hub.status().get("greedy")?.error?.message.includes('asks for "db"'));

    const bad = { isolate: { grant: {} } as never, components: { a: {}, b: {} } };
    await fails(() => new Hub(bad), InvalidError, "There is a fault", "\n  isolate:", '"grants"');
  },
);

systemTest("while a change is being saved, describe already uses its isolate", async () => {
  using dir = tree({ "spy.js": SPY });
  const seen: unknown[] = [];
  const saved = {
    ids: () => Promise.resolve([]),
    fetch: () => Promise.resolve(),
    delete: () => Promise.resolve(),
    async store(name: string) {
      seen.push(
        hub.settings(name).isolate,
        (await hub.describe(name)).jsonSchema!.pid === Deno.pid,
      );
    },
  };
  await using hub: Hub = new Hub({ path: dir.base, components: {}, saved });
  await hub.start();
  await hub.patch("spy", { isolate: true, enabled: false });
  assertEquals(seen, [true, false]);
});

systemTest(
  "a reload that isolates a component which is off also isolates its describe",
  async () => {
    const file = (keys: string) => `path: .\ncomponents: { spy: { enabled: false, ${keys} } }`;
    using dir = tree({ "spy.js": SPY, "app.yaml": file("") });
    await using hub = await Hub.from(dir.path("app.yaml"));
    await hub.start();
    dir.write("app.yaml", file("isolate: true"));
    await hub.reload();
    assert((await hub.describe("spy")).jsonSchema!.pid !== Deno.pid);
  },
);
