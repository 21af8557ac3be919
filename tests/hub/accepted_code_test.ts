// Only code that has passed every check runs, or replaces a version that does.
import { assert, assertEquals, assertMatch } from "@std/assert";
import { Hub, type HubConfig, type HubOptions, type StartContext } from "../../hub/mod.ts";
import { IsolatedRegistry } from "../../isolate/mod.ts";
import { BuildError, Exception, LoadError } from "../../mod.ts";
import { fails, memoryLog, sleep, systemTest, tree, until } from "../_helpers.ts";
import { npmPackage, onEveryRuntime } from "../_runtimes.ts";

const far = (id: string, more = "") =>
  `${more}; export default () => ({ id: () => "${id}", crash: () => Deno.exit(7) })`;

systemTest("the retry of an isolated component runs no code that is refused", async () => {
  const refusing = '{ "~standard": { validate: () => ({ issues: [{ message: "no" }] }) } }';
  const saves = [
    ["// banned", /banned/],
    [`export const schema = ${refusing}`, /args: no/],
    ['export const needs = "vault"', /asks for "vault"/],
    ['export const wants = "late"', /need each other/],
  ] as const;
  for (const [at, [more, words]] of saves.entries()) {
    using dir = tree({ "far.js": far("good") });
    await using hub = new Hub({
      path: dir.root,
      items: { vault: () => ({}), late: () => ({}) },
      components: {
        vault: {},
        far: { isolate: true, optional: at % 2 === 0, ...at < 3 && { needs: [] } },
        late: { wants: "far" },
      },
      admit() {
        if (dir.read("far.js").includes("banned")) {
          throw new Error("banned");
        }
        return true;
      },
      log: memoryLog(),
    });
    await hub.start();
    dir.write("far.js", far("refused", more));
    await fails(() => hub.call("crash"), Exception, "code 7");
    await until(() => hub.status().get("far")!.retryAt === undefined);
    assertMatch(String(hub.status().get("far")!.error), words);
    assertEquals(await hub.call("id").catch(() => []), []);

    dir.write("far.js", far("mended"));
    await hub.restart("far");
    assertEquals(await hub.call("id"), ["mended"]);
  }
});

systemTest("a retry runs changed code that passes its checks, and says so", async () => {
  for (const type of ["far", "pack"]) {
    using dir = tree({
      "p/far.js": far("1"),
      "package.json": '{ "dependencies": { "pack": "*" } }',
      ...npmPackage("node_modules/pack", { "index.js": far("1") }, { main: "index.js" }),
    });
    const log = memoryLog();
    const components = { it: { type, isolate: true } };
    await using hub = new Hub({
      base: dir.base,
      path: "./p/",
      items: { pack: "pack" },
      components,
      log,
    });
    const said = () => log.lines.filter((line) => line.includes("has changed")).length;
    await fails(() => hub.call("crash"), Exception, "code 7");
    assertEquals([await hub.call("id"), said()], [["1"], 0]);
    dir.write(type === "far" ? "p/far.js" : "node_modules/pack/index.js", far("2"));
    await fails(() => hub.call("crash"), Exception, "code 7");
    assertEquals([await hub.call("id"), said()], [["2"], 1]);
    dir.write(type === "far" ? "p/far.js" : "node_modules/pack/index.js", "");
    await fails(() => hub.restart("it"), LoadError, "is empty");
  }
});

systemTest(
  "going back does not run refused code in place of a version whose process is gone",
  async () => {
    using dir = tree({ "far.js": "export default () => ({ stop: () => new Promise(() => {}) })" });
    const components = { far: { isolate: true, stopTimeout: 100 } };
    const hub = new Hub({ path: dir.root, components, log: memoryLog() });
    await hub.start();
    dir.write(
      "far.js",
      "export default (args) => ({ start() { if (args.isNew) throw new Error('boom') } })",
    );
    const error = await fails(
      () => hub.configure("far", { args: { isNew: true } }),
      BuildError,
      "boom",
    );
    assertMatch(String(Reflect.get(error, "errors")), /no longer the version that was accepted/);
  },
);

systemTest("changed code that hangs as its retry loads it holds up no other recovery", async () => {
  using dir = tree({ "far.js": far("1") });
  let die = (_: unknown) => {};
  const db = () => ({ start: ({ fail }: StartContext) => void (die = fail), save: () => "saved" });
  const log = memoryLog();
  await using hub = new Hub({
    path: dir.root,
    items: { db },
    components: { db: { retries: 1 }, far: { isolate: true, optional: true } },
    log,
  });
  await hub.start();
  dir.write("far.js", far("2", "await new Promise((go) => setTimeout(go, 1e6))"));
  await fails(() => hub.call("crash"), Exception, "code 7");
  await until(() => log.lines.some((line) => line.includes("has changed")));
  die("lost");
  assertEquals(await hub.call("save"), ["saved"]);
  assert(hub.status().get("far")!.retryAt);
  dir.write("far.js", far("3"));
  await until(async () => await hub.first("id") === "3");
});

const AUTH = 'module.exports = { id: () => "auth", crash: () => Deno.exit(7) }';

systemTest("an emptied CommonJS file replaces no isolated plugin", async () => {
  using dir = tree({ "auth.cjs": AUTH });
  await using registry = new IsolatedRegistry<{ id(): string }>({ path: dir.root });
  await using hub = new Hub({
    path: dir.root,
    components: { auth: { isolate: true } },
    log: memoryLog(),
  });
  await Promise.all([registry.item("auth"), hub.start()]);
  dir.write("auth.cjs", "\n");
  const { changed, failed } = await registry.reload();
  assertEquals([changed, await (await registry.item("auth")).id()], [[], "auth"]);
  assertMatch(String(failed.get("auth")), /is empty/);
  await registry.stop("auth");
  await fails(() => registry.item("auth"), LoadError, "is empty");

  await fails(() => hub.restart("auth"), LoadError, "is empty");
  assertEquals(await hub.call("id"), ["auth"]);
  await fails(() => hub.call("crash"), Exception, "code 7");
  await fails(() => hub.call("id"), Exception, 'without "auth"', "is empty");
});

systemTest("an isolated component has the hooks that its start and onReady leave it", async () => {
  using dir = tree({
    "guard.js": `export default () => ({
      veto: null,
      early: () => "early",
      start({ onReady, stopping }) {
        this.veto = (name) => "no " + name;
        this.run = () => new Promise((go) => stopping.onabort = () => go("told"));
        delete this.early;
        onReady(() => this.late = () => "late");
      },
    })`,
  });
  for (const isolate of [false, true]) {
    const hub = new Hub({ path: dir.root, components: { guard: { isolate } } });
    await hub.start();
    const running = hub.call("run");
    const answers = await Promise.all(
      ["veto", "early", "late"].map((hook) => hub.call(hook, "eve")),
    );
    await hub.stop();
    assertEquals([answers, await running], [[["no eve"], [], ["late"]], ["told"]]);
  }
});

onEveryRuntime("an upgrade is seen whatever else in package.json is called version", {
  files: {
    "package.json": '{ "type": "module", "dependencies": { "pack": "*" } }',
    "node_modules/pack/index.js": "export default () => ({})",
  },
  prepare: (dir) => dir.write("node_modules/pack/package.json", manifest("1.0.0")),
  script: `
    const { Hub } = await import("@x/factory/hub");
    const hub = new Hub({ base: import.meta, items: { pack: "pack" }, components: { pack: {} } });
    await hub.start();
    await hub.restart("pack");
    fs.writeFileSync("node_modules/pack/package.json", ${JSON.stringify(manifest("2.0.0"))});
    await assert.rejects(hub.restart("pack"), /process must restart/);
    await hub.stop();`,
});

function manifest(version: string): string {
  const scripts = { version: "npm run build" };
  return JSON.stringify({ name: "pack", type: "module", main: "index.js", scripts, version });
}

systemTest("a subclass that copies its options keeps its file", async () => {
  class Own extends Hub {
    constructor(config: HubConfig, options: HubOptions) {
      super(config, { ...options, log: memoryLog() });
    }
  }
  using dir = tree({
    "app.yaml": "path: .\ncomponents: { a: }",
    "a.js": far("a"),
    "b.js": far("b"),
  });
  await using hub = await Own.from(dir.path("app.yaml"));
  await hub.start();
  dir.write("app.yaml", "path: .\ncomponents: { b: }");
  await hub.reload();
  assertEquals(await hub.call("id"), ["b"]);
});

Deno.test("hook calls that start the hub run a subclass's start, once", async () => {
  const events: unknown[] = [];
  class Own extends Hub {
    override async start(): Promise<void> {
      await sleep(1);
      events.push("before", ...await this.call("id", "own"));
      await super.start();
      events.push("after");
    }
  }
  await using hub = new Own({ items: { a: () => ({ id: (id: string) => id }) }, autoload: true });
  await Promise.all([1, 2].map(async (id) => events.push(...await hub.call("id", id))));
  assertEquals(events, ["before", "own", "after", 1, 2]);
});

Deno.test("a hook call that comes while the hub loads does not run a subclass's start again", async () => {
  let starts = 0;
  class Own extends Hub {
    override start(): Promise<void> {
      starts++;
      return super.start();
    }
  }
  await using hub = new Own({ items: { a: () => ({ id: () => "a" }) }, autoload: true });
  const [, ids] = await Promise.all([hub.start(), hub.call("id")]);
  assertEquals([ids, starts], [["a"], 1]);
});

systemTest("a second hub with the same base does not take the file for its own", async () => {
  class Own extends Hub {
    inner: Hub;
    constructor(config: HubConfig, options: HubOptions) {
      super(config, options);
      this.inner = new Hub({ path: ".", components: { b: {} } }, { base: options.base });
    }
  }
  using dir = tree({
    "app.yaml": "path: .\ncomponents: { a: }",
    "a.js": far("a"),
    "b.js": far("b"),
  });
  await using hub = await Own.from(dir.path("app.yaml")) as Own;
  await using inner = hub.inner;
  await inner.start();
  await inner.reload();
  assertEquals(await inner.call("id"), ["b"]);
});
