// Mistakes in setting up isolation, and what each is told.
import { assertEquals, assertStringIncludes } from "@std/assert";
import { IsolatedRegistry } from "../../isolate/mod.ts";
import { InvalidError } from "../../mod.ts";
import { deno, fails, PERMITTED, ROOT, run, systemTest, tree } from "../_helpers.ts";
import { appConfig, serveJsr, thisPackage } from "../_jsr.ts";
import {
  BUN,
  installLibrary,
  lacks,
  linkPackages,
  npmPackage,
  onEveryRuntime,
} from "../_runtimes.ts";
import { ISOLATE, RUNNER, setUp } from "./_plugins.ts";

const DENO = PERMITTED ? Deno.execPath() : "deno";
const OPEN = `const { IsolatedRegistry } = await import("@x/factory/isolate");
  const open = (options) => new IsolatedRegistry({ base: import.meta, path: "./p/", executable: ${
  JSON.stringify(DENO)
}, ...options });`;

// `deno compile` has to download a runtime, so this sets the one fact that tells a compiled program.
systemTest("a compiled program must name the Deno to run", async () => {
  using dir = tree({
    "p/a.js": "export default () => 7",
    "main.js": `import { IsolatedRegistry } from "${ISOLATE}";
      import { Hub } from "${new URL("../../hub/mod.ts", import.meta.url)}";
      Object.defineProperty(Deno, "build", { value: { ...Deno.build, standalone: true } });
      const path = "./p/", components = { a: { isolate: true } };
      for (const make of [() => new IsolatedRegistry({ path }), () => new Hub({ path, components })]) {
        try { make() } catch (error) { console.log(error.message) }
      }
      console.log(await new IsolatedRegistry({ path, executable: Deno.execPath() }).item("a"));`,
  });
  const { out, err } = await deno("run", ["-A", dir.path("main.js")]);
  assertEquals(out.match(/compiled program.*"executable"|^7$/gm)?.length, 3, out + err);
});

onEveryRuntime("the name of an executable is looked up on the host's PATH", {
  files: { "p/a.js": RUNNER, "bin/.keep": "" },
  prepare: (dir) => dir.link("bin/our-deno", DENO),
  script: `${OPEN}
    await assert.rejects(open({ executable: "our-deno" }).item("a"), { name: "LoadError", message: /our-deno/ });
    process.env.PATH = process.cwd() + "/bin:" + process.env.PATH;
    // With "absent" it is also asked for its version.
    const a = await open({ executable: "our-deno", denied: "absent" }).item("a");
    assert.equal(await a.run("return Deno.version.deno"), "${Deno.version.deno}");
    assert.equal(await a.run('return Deno.env.get("PATH")'), undefined);
    await assert.rejects(a.run('Deno.readTextFileSync("package.json")'), /seems to be missing/);`,
});

onEveryRuntime("the deno command of npm, which is a script for Node, can be the executable", {
  files: { "p/a.js": RUNNER },
  only: ["deno", "node", "bun"],
  script: `${OPEN}
    process.env.PATH = ${
    JSON.stringify(`${ROOT}tools/runtimes/node_modules/.bin:`)
  } + process.env.PATH;
    const registry = open({ executable: "deno" }), a = await registry.item("a");
    assert.match(await a.run("return Deno.version.deno"), /^2\\.5\\./);
    const limited = await open({ executable: "deno", totalMemory: 200 }).item("a");
    await assert.rejects(limited.run("globalThis.held = new Uint8Array(3e8).fill(1); await new Promise(() => {})"), /totalMemory/);
    const pid = await a.pid();
    await a.run("setTimeout(() => { for (;;); })");
    await registry.close();
    const state = () => fs.existsSync("/proc/" + pid) ? fs.readFileSync("/proc/" + pid + "/stat", "utf8") : ") Z";
    await until(() => state().includes(") Z")).catch((error) => (process.kill(pid, "SIGKILL"), Promise.reject(error)));`,
});

systemTest(
  "with --vendor and a fresh cache, a plugin loads, or the error has the cure",
  async () => {
    const pack = { exports: { ".": "./mod.ts" }, files: { "/mod.ts": "export default 7" } };
    await using jsr = await serveJsr({ "@x/factory": thisPackage(), "@acme/n": pack });
    const config = JSON.parse(appConfig({ n: "jsr:@acme/n@0.1" }));
    using dir = tree({
      "deno.json": JSON.stringify(config),
      "p/a.js": 'import n from "n"; export default () => n',
      "main.js": `import { IsolatedRegistry } from "jsr:@x/factory/isolate";
      await using registry = new IsolatedRegistry({ base: import.meta, path: "./p/" });
      console.log(await registry.item("a").catch(String));`,
    });
    const env = { ...jsr.env, DENO_DIR: dir.path("cache") };
    const app = async (...args: string[]) => {
      const { out, err } = await run(Deno.execPath(), args, { cwd: dir.root, env });
      return out + err;
    };
    await app("install", "--vendor", "--entrypoint", "main.js", "p/a.js");
    Deno.removeSync(env.DENO_DIR, { recursive: true });
    // Only on Linux can the host read its own flags, and pass them on.
    if (Deno.build.os === "linux") {
      assertEquals(await app("run", "-qA", "--vendor", "main.js"), "7\n");
    }
    const limited = ["run", "-qR", "--allow-run"];
    assertStringIncludes(await app(...limited, "--vendor", "main.js"), '"vendor": true');
    dir.write("deno.json", JSON.stringify({ ...config, vendor: true }));
    assertEquals(await app(...limited, "main.js"), "7\n");
  },
);

systemTest("--node-modules-dir reaches a plugin", async () => {
  using dir = tree({
    "deno.json": '{ "nodeModulesDir": "none", "lock": false }',
    "package.json": '{ "type": "module" }',
    ...npmPackage("node_modules/dep", { "index.js": "export default 7" }),
    "p/a.js": 'import n from "dep"; export default () => n',
    "main.js": `${OPEN} console.log(await open().item("a"));`,
  });
  await installLibrary(dir.root);
  const args = ["run", "-qA", "--node-modules-dir=manual", "main.js"];
  const { out, err } = await run(DENO, args, { cwd: dir.root });
  assertEquals(out, "7\n", err);
}, lacks(BUN));

onEveryRuntime("rollup's advice to reinstall is followed by the grant that it lacks", {
  files: {
    "p/a.js": 'import { parseAst } from "rollup/parseAst"; export default () => parseAst("1").type',
  },
  prepare: (dir) => linkPackages(dir.root, "rollup"),
  only: ["deno", "node"],
  script: `${OPEN}
    const grants = {};
    for (let rounds = 0;; rounds++) {
      const got = await open({ denied: "absent", grants: { a: grants } }).item("a").catch((error) => error);
      if (got === "Program") break;
      const { denial } = got.cause;
      for (const [kind, grant] of Object.entries(denial?.grant ?? assert.fail(got))) {
        grants[kind] = grant === true || [...grants[kind] ?? [], ...grant];
      }
      assert.ok(rounds < 6, got);
    }
    assert.match(grants.ffi[0], /rollup.*\\.node$/);`,
});

systemTest("a refusal is found at any depth of an error, in any of its fields", async () => {
  await using s = setUp();
  const a = await s.registry.item("a");
  const wrapped = (wrap: string) =>
    `try { Deno.hostname() } catch (cause) { const own = new Error("Reinstall it."); throw ${wrap} }`;
  for (
    const wrap of [
      'new Error("Reinstall it.", { cause: new Error("a", { cause: new TypeError("b", { cause }) }) })',
      'new AggregateError([own, cause], "Reinstall it.")',
      "Object.assign(own, { originalError: cause })",
    ]
  ) {
    await fails(
      () => a.run(wrapped(wrap)),
      Error,
      'Reinstall it. Its cause: Requires sys access to "hostname". The plugin "a" is isolated.',
      '{ sys: ["hostname"] }',
    );
  }
  assertEquals((await fails(() => a.run(wrapped("own")), Error)).message, "Reinstall it.");
  const uncaught = `setTimeout(() => { ${
    wrapped('new Error("Reinstall it.", { cause })')
  } }); await new Promise(() => {})`;
  await fails(() => a.run(uncaught), Error, "Reinstall it", '{ sys: ["hostname"] }');
});

Deno.test("grants with no plugin's name are told where the name goes", async () => {
  const make = (grants: object) => new IsolatedRegistry({ grants: grants as never });
  await fails(() => make({ net: ["a.example"] }), InvalidError, "{ my_plugin: { net: … } }");
  await fails(() => make({ env: true }), InvalidError, "under the name of a plugin");
  await fails(() => make({ weather: true }), InvalidError, '{ "weather": { net: […] } }');
  await make({ net: { net: true } }).close();
});

onEveryRuntime("a Luxon date that cannot be converted at once is named by its path", {
  files: {
    "p/a.js": `import { DateTime } from "luxon";
      const date = () => DateTime.utc(2030, 1, 2);
      export default { date, list: () => ({ rows: [{ due: 1 }, { due: date() }] }), tell: (hear) => hear(1, { "a b": date() }) }`,
  },
  prepare: (dir) => linkPackages(dir.root, "luxon"),
  only: ["deno", "node", "bun"],
  script: `${OPEN}
    const a = await open().item("a"), list = await a.list();
    assert.throws(() => JSON.stringify(list), /toJSON .* is async.* at \\$\\.rows\\[1\\]\\.due in/);
    assert.throws(() => "" + list.rows[1].due, /are async.* at \\$\\.rows\\[1\\]\\.due in/);
    assert.equal(await list.rows[1].due.toJSON(), "2030-01-02T00:00:00.000Z");
    await assert.rejects(a.tell((...args) => JSON.stringify(args)), /at \\$\\[1\\]\\["a b"\\]/);
    await assert.rejects(a.date().then(JSON.stringify), /Await it first\\.$/);`,
});
