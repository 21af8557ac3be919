import { assertEquals, assertFalse, assertStringIncludes } from "@std/assert";
import { Hub } from "../../hub/mod.ts";
import { BuildError, InvalidError } from "../../mod.ts";
import {
  fails,
  memoryLog,
  PERMITTED,
  plugin,
  run,
  spawnDeno,
  systemTest,
  tree,
  until,
} from "../_helpers.ts";
import { appConfig, serveJsr, thisPackage } from "../_jsr.ts";
import { npmPackage, OLD_DENO, onEveryRuntime } from "../_runtimes.ts";
import { cli } from "../cli/_cli.ts";
import { isAlive, ISOLATE, RUNNER } from "./_plugins.ts";

onEveryRuntime("every host runs files, folders and packages that import installed dependencies", {
  files: {
    "package.json": '{ "type": "module", "dependencies": { "w-pack": "1", "dep": "1" } }',
    "secret.json": "1",
    ...npmPackage("node_modules/dep", {
      "index.js": 'module.exports = require("./n.js")',
      "n.js": "module.exports = 7",
    }, { type: "commonjs" }),
    ...npmPackage("node_modules/w-pack", {
      "index.js": 'import n from "dep"; export default { n: () => n }',
    }),
    "p/file.js": 'import n from "dep"; export default { n: () => n }',
    "p/kit/index.js": 'export { default } from "./inner.js"',
    "p/kit/inner.js": 'import n from "dep"; export default { n: () => n }',
    "p/a.js": RUNNER,
  },
  script: `
    const { IsolatedRegistry } = await import("@x/factory/isolate");
    const onDeno = RUNTIME.startsWith("deno");
    if (!onDeno) assert.throws(() => new IsolatedRegistry(), /"executable"/);
    for (const executable of onDeno ? [undefined] : ${
    JSON.stringify([PERMITTED && Deno.execPath(), OLD_DENO])
  }) {
      const registry = new IsolatedRegistry({ base: import.meta, path: ["./p/", "deps:w-{name}"], executable });
      for (const name of ["file", "kit", "pack"]) assert.equal(await (await registry.item(name)).n(), 7);
      const a = await registry.item("a");
      assert.deepEqual(await a.run("return args[0](Uint8Array.of(1))", (bytes) => [bytes]), [Uint8Array.of(1)]);
      await assert.rejects(a.run('(await load("node:module")).createRequire(Deno.cwd() + "/p/a.js")("../secret.json")'), /read/);
      await assert.rejects(a.run("Deno.exit(4)"), /code 4/);
      // The registry is left open: its idle processes must not keep this one alive.
    }
    await assert.rejects(new IsolatedRegistry({ path: "./p/", executable: "/no/deno" }).item("a"), { name: "LoadError", message: /No such file|ENOENT/ });`,
});

systemTest("from JSR, with a lock file, it isolates files and JSR packages", async () => {
  const pack = (text: string) => ({ exports: { "./one": "./one.ts" }, files: { "/one.ts": text } });
  await using jsr = await serveJsr({
    "@x/factory": thisPackage(),
    "@acme/w": pack('export default () => "jsr"'),
  });
  using dir = tree({
    "deno.json": appConfig({ w: "jsr:@acme/w@0.1" }).replace('"lock":false,', ""),
    "deps.js": 'import "w/one"',
    "p/file.ts": 'import made from "w/one"; export default () => `file ${made()}`',
    "main.js": `import { IsolatedRegistry } from "jsr:@x/factory/isolate";
      await using registry = new IsolatedRegistry({ base: import.meta, path: ["w/", "./p/"] });
      console.log(await registry.item("one"), await registry.item("file"), await registry.has("none"));`,
  });
  const deno = (...args: string[]) =>
    run(Deno.execPath(), args, { cwd: dir.root, env: { ...jsr.env } });
  await deno("install", "--entrypoint", "deps.js", "main.js");
  const lock = dir.read("deno.lock");
  const { out, err } = await deno("run", "-qR", "--allow-run", "main.js");
  assertEquals([out, dir.read("deno.lock")], ["jsr file jsr false\n", lock], err);
});

systemTest("no process outlives close, or a host that exits or is killed", async () => {
  for (
    const end of [
      "await registry.close()",
      'a.run("for (;;);"); setTimeout(Deno.exit, 100)',
      "await new Promise((go) => setTimeout(go, 6e4))",
    ]
  ) {
    using dir = tree({
      "p/a.js": RUNNER,
      "main.js": `import { IsolatedRegistry } from "${ISOLATE}";
        const registry = new IsolatedRegistry({ path: "./p/" }), a = await registry.item("a");
        await a.run("setInterval(() => {}, 1000)");
        console.log("pid " + await a.pid()); ${end}`,
    });
    await using host = spawnDeno(["-A", dir.path("main.js")]);
    const pid = Number((await host.sees(/pid (\d+)\n/))[1]);
    await (end.includes("6e4") ? host.stop("SIGKILL") : host.ended);
    await until(() => !isAlive(pid));
  }
});

const community = (word: string, more = "") =>
  `globalThis.ranInHost = true;
  export default class {
    static needs = ["db"];
    static schema = { "~standard": { validate: (args) => args.bad ? { issues: [{ message: "no", path: ["bad"] }] } : { value: new URL(args.url) } } };
    constructor(url, needs) { this.url = url; this.db = needs.db }
    async start({ hub, signal, onReady }) { ${more}; await onReady(() => this.db.note("ready")); await this.db.note([hub, signal.aborted, this.url.host, Object.keys(this.db)].join(" ")) }
    stop() { return this.db.note("stopped") }
    greet(name) { return "${word} " + name }
    pid() { return Deno.pid }
  }`;

systemTest(
  "a hub's isolated component starts, has hooks, reaches its needs and restarts",
  async () => {
    using dir = tree({ "far.js": community("hi"), "db.js": plugin("db") });
    const notes: string[] = [];
    const db = () => ({
      password: "hush",
      note: (text: string) => void notes.push(text),
      stop() {},
    });
    const make = (far: object) =>
      new Hub({
        path: dir.root,
        items: { db },
        log: memoryLog(),
        components: { db: {}, far: { isolate: true, args: { url: "a://b" }, ...far } },
      });
    await fails(
      () => make({ args: { bad: 1 } }).start(),
      InvalidError,
      "components.far.args.bad: no",
    );
    await fails(() => make({ needs: [] }).start(), InvalidError, 'asks for "db"');
    await fails(
      () => make({ isolate: { grants: { run: true } } }),
      InvalidError,
      "components.far.isolate",
      "undoIsolation",
    );

    const hub = make({});
    assertEquals([await hub.call("greet", "you"), notes], [["hi you"], [" false b note", "ready"]]);
    const [first] = await hub.call("pid") as number[];
    dir.write("far.js", community("broken", 'Deno.env.get("HOME")'));
    await fails(() => hub.restart("far"), BuildError, '{ env: ["HOME"] }');
    assertEquals([await hub.call("greet", "you"), await hub.call("pid")], [["hi you"], [first]]);
    hub.watch();
    dir.write("far.js", community("hello"));
    await until(async () => await hub.first("greet", "you") === "hello you" && !isAlive(first!));
    const [second] = await hub.call("pid") as number[];
    await hub.stop();
    assertEquals([notes.at(-1), isAlive(second!)], ["stopped", false]);
    assertFalse("ranInHost" in globalThis);

    dir.write(
      "app.yaml",
      'path: .\ncomponents: { db: , far: { isolate: { grants: { net: ["${API:-a.example}"], sys: true } } } }',
    );
    assertStringIncludes(
      (await cli(dir.root, "graph", "app.yaml")).out,
      "far (isolated: net ${API:-a.example}; sys)\n└── db",
    );
  },
);
