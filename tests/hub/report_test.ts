import { assertEquals, assertFalse, assertMatch, assertStringIncludes } from "@std/assert";
import { canRun, CONFIG, NO_SIGNALS, run, spawn, systemTest, tree } from "../_helpers.ts";
import { BUN, installLibrary, lacks, onEveryRuntime, RUNTIMES } from "../_runtimes.ts";
import { CLI, startCli } from "../cli/_cli.ts";

/** Does what it is told to: `act` in its hook, and `atStart` in its start. */
const ACTOR = `export default ({ atStart }, needs) => ({
  start: (context) => atStart?.(context),
  act: (name, deed) => name === NAME && deeds[deed](needs),
  reject: async () => { throw new Error("mine") },
  subscribe: (emitter) => emitter.push(() => void Promise.reject(new Error("mine"))),
});
const deeds = {
  timer: () => void setTimeout(() => { throw new Error("mine") }),
  rejection: () => void Promise.reject(new Error("mine")),
  bare: () => void setTimeout(() => Promise.reject("no stack")),
  thrown: () => { throw new Error("mine") },
  dropped: ({ db }) => void db.reject(),
};`;
const actor = (name: string) => ACTOR.replace("NAME", JSON.stringify(name));

onEveryRuntime("report names the plugin that an error came from, or else nobody", {
  files: { "p/a.js": actor("a"), "p/db.js": actor("db"), "p/web.js": actor("web") },
  script: `
    const { Hub } = await import("@x/factory/hub");
    const log = { debug() {}, info() {}, warn() {}, error() {} };
    let hub, heard;
    // Some runtimes tell of a rejection only at a later turn of their loop.
    const ticking = setInterval(() => {}, 10);
    // A failed assertion is an uncaught error too.
    const hear = (error) => error instanceof assert.AssertionError ? (console.log(error), process.exit(1)) : heard(hub.report(error));
    if (globalThis.Deno) {
      addEventListener("error", (event) => (event.preventDefault(), hear(event.error)));
      addEventListener("unhandledrejection", (event) => (event.preventDefault(), hear(event.reason)));
    } else process.on("uncaughtException", hear).on("unhandledRejection", hear);

    /** Who is named, and who has then failed. */
    async function blame(deed, atStart = {}) {
      const entry = (name, keys) => [name, { args: { atStart: atStart[name] }, ...keys }];
      const entries = [entry("db"), entry("a", { wants: "db" }), entry("web", { optional: false })];
      hub = new Hub({ path: "./p/", optional: true, components: Object.fromEntries(entries), log });
      const named = new Promise((go) => heard = go);
      await hub.start();
      await deed();
      const name = await named;
      const failed = [...hub.status()].filter(([, { state }]) => state === "failed").map(([name]) => name);
      await hub.stop();
      return name + " " + failed;
    }
    const act = (name, deed) => () => hub.call("act", name, deed);
    assert.equal(await blame(act("a", "timer")), "a a");
    assert.equal(await blame(act("a", "rejection")), "a a");
    assert.equal(await blame(act("web", "timer")), "web web");
    assert.equal(await blame(() => void hub.call("act", "a", "thrown")), "a a");
    assert.equal(await blame(act("a", "bare")), RUNTIME === "deno 2.5" ? "undefined " : "a a");
    assert.equal(await blame(act("web", "bare")), "undefined ");
    assert.equal(await blame(act("a", "dropped")), "undefined ");
    assert.equal(await blame(() => void Promise.reject(new Error("the host's"))), "undefined ");
    const forged = "\\n    at act (" + new URL("p/a.js", import.meta.url) + ":1:1)";
    assert.equal(await blame(() => void Promise.reject(new Error(forged))), "undefined ");

    // A server runs what a plugin gave it, in the context of its own start.
    const [emitter, opened] = [[], {}];
    const web = () => void new Promise((go) => opened.go = go).then(() => emitter[0]());
    const subscribe = async () => ((await hub.get("a")).subscribe(emitter), opened.go());
    assert.equal(await blame(subscribe, { web }), "a a");
    emitter.length = 0;
    assert.equal(await blame(subscribe, { db: web }), "a a");

    // What an instance leaves behind does not fail the one that has replaced it.
    const a = () => void (opened.promise ??= new Promise((go) => opened.go = go).then(() => setTimeout(() => Promise.reject("old"))));
    const old = await blame(() => hub.restart("a").then(opened.go), { a });
    assert.equal(old, RUNTIME === "deno 2.5" ? "undefined " : "a ");
    clearInterval(ticking);`,
});

const noting = (name: string, more = "") =>
  `export default () => ({ start(context) { ${more} }, stop() { console.log("${name} stopped") } })`;
const SOON = 'setTimeout(() => { throw new Error("tick") }, 50)';

systemTest("run outlives an optional plugin's uncaught error, and no other", async (t) => {
  using dir = tree({
    "package.json": '{ "type": "module" }',
    "db.js": noting("db"),
    "timer.js": noting("timer", SOON),
    "early.js": `Promise.reject(new Error("tick")); ${noting("early")}`,
    "slow.js": `await new Promise((go) => setTimeout(go, 100)); ${noting("slow")}`,
    "addon.js": `import "./addon.cjs"; ${noting("addon")}`,
    "addon.cjs": 'throw new Error("not built")',
    "dies.js": noting("dies", 'setTimeout(() => context.fail(new Error("tick")), 50)'),
  });
  await installLibrary(dir.root);
  for (const [runtime, [command, ...flags]] of Object.entries(RUNTIMES)) {
    const args = [...flags, dir.path("node_modules/@x/factory/dist/bin.js"), "run", "app.json"];
    const save = (components: object) =>
      dir.write("app.json", JSON.stringify({ path: ".", components: { db: {}, ...components } }));
    await t.step(runtime, async () => {
      save({
        timer: { optional: true },
        early: { optional: true },
        addon: { optional: true },
        slow: {},
      });
      await using survivor = spawn(command!, args, { cwd: dir.root });
      await survivor.sees(/"early"[^\n]*tick/);
      await survivor.sees(/"timer" failed: tick[^]*timer stopped/);
      assertFalse(survivor.output().includes("db stopped"));
      assertEquals((await survivor.stop("SIGTERM")).code, 0);

      for (
        const [name, words] of [["timer", 'An error in "timer" was not caught: tick'], [
          "dies",
          '"dies" failed: tick',
        ]] as const
      ) {
        save({ [name]: { needs: "db", retries: 1 } });
        const { code, out, err } = await run(command!, args, { cwd: dir.root });
        const lives = name === "dies" ? 2 : 1;
        assertEquals([code, out.match(/^\w+(?= stopped)/gm)], [1, [
          ...Array(lives).fill(name),
          "db",
        ]]);
        assertStringIncludes(err.trimEnd().split("\n").at(-1)!, words);
      }
    });
  }
}, lacks(BUN));

systemTest(
  "run blames nobody for an error that it cannot place, and still stops in order",
  async () => {
    using dir = tree({
      "app.yaml": "path: p\nautoload: true\noptional: true",
      "p/db.js": `import "../host.js"; ${noting("db", "globalThis.go()")}`,
      "host.js":
        'new Promise((go) => globalThis.go = go).then(() => setTimeout(() => { throw new Error("tick") }, 50))',
    });
    await using service = startCli(dir.root, ["run", "app.yaml"]);
    assertEquals((await service.ended).code, 1);
    assertMatch(service.output(), /host\.js[^]*error: An error was not caught: tick/);
    assertStringIncludes(service.output(), "db stopped");
  },
);

systemTest("run reloads on SIGHUP, and goes on if that is refused", async () => {
  using dir = tree({
    "app.yaml": "path: .\ncomponents: { a: }",
    "a.js": noting("a"),
    "b.js": noting("b"),
  });
  await using service = startCli(dir.root, ["run", "app.yaml"]);
  await service.sees(/Running/);
  assertFalse(service.output().includes("Component"));
  for (
    const [text, words] of [["components: {", /stays as it was/], [
      "components: { b: }",
      /Started "b"/,
    ]] as const
  ) {
    dir.write("app.yaml", `path: .\n${text}`);
    service.stop("SIGHUP");
    await service.sees(words);
  }
  assertEquals((await service.stop("SIGTERM")).code, 0);
}, NO_SIGNALS);

systemTest("on a terminal, run shows a table of the components", async () => {
  using dir = tree({
    "app.json": JSON.stringify({
      path: ".",
      components: { a: {}, "b\x1b[2J": { type: "none", optional: true }, c: false },
    }),
    "a.js": noting("a", 'context.onReady(() => setTimeout(() => Deno.kill(Deno.pid, "SIGTERM")))'),
  });
  const command = [Deno.execPath(), "run", "-qA", ...CONFIG, CLI, "run", "app.json"].map((word) =>
    `'${word}'`
  );
  const { out } = await run("script", ["-qec", command.join(" "), "/dev/null"], { cwd: dir.root });
  assertMatch(
    out,
    /Component +State +Start\s+a +running +\d+ ms\s+b\\u001b\[2J +failed +.*Cannot find.*\s+c +off/,
  );
}, !canRun("script", "--version") && "needs the script command of util-linux");

systemTest("run outlives the timer of an optional plugin that has been deleted", async () => {
  using dir = tree({
    "app.yaml": "path: p\nautoload: true\noptional: true",
    "p/a.js": noting("a"),
    "p/b.js":
      'export default () => ({ stop() { setInterval(() => { throw new Error("tick") }, 20) } })',
  });
  await using service = startCli(dir.root, ["run", "app.yaml", "--watch"]);
  await service.sees(/Running/);
  Deno.removeSync(dir.path("p/b.js"));
  await service.sees(/What "b" left behind has failed: tick/);
  assertEquals((await service.stop("SIGTERM")).code, 0);
}, NO_SIGNALS);

systemTest(
  "a throw in the timer of an optional plugin with two instances ends no run",
  async (t) => {
    using dir = tree({
      "package.json": '{ "type": "module" }',
      "db.js": noting("db"),
      "timer.js": noting("timer", `if (context.name === "two") ${SOON}`),
    });
    await installLibrary(dir.root);
    for (const [runtime, [command, ...flags]] of Object.entries(RUNTIMES)) {
      const args = [...flags, dir.path("node_modules/@x/factory/dist/bin.js"), "run", "app.json"];
      const save = (one: object, two: object) => {
        const components = {
          db: {},
          one: { type: "timer", ...one },
          two: { type: "timer", ...two },
        };
        dir.write("app.json", JSON.stringify({ path: ".", components }));
      };
      await t.step(runtime, async () => {
        save({ optional: true }, { optional: true });
        await using survivor = spawn(command!, args, { cwd: dir.root });
        await survivor.sees(/"two" failed: tick \(at .*timer\.js:1:\d+\)[^]*timer stopped/);
        assertFalse(survivor.output().includes("db stopped"));
        // Only Deno cannot tell whose timer it was.
        assertEquals(survivor.output().includes('"one" failed'), runtime.startsWith("deno"));
        assertEquals((await survivor.stop("SIGTERM")).code, 0);

        save({ optional: true }, {});
        assertEquals((await run(command!, args, { cwd: dir.root })).code, 1);
      });
    }
  },
  lacks(BUN) || NO_SIGNALS,
);
