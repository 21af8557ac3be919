// A denied plugin's error carries the grant that it needs, as data.
import { assert, assertEquals, assertFalse } from "@std/assert";
import { Hub } from "../../hub/mod.ts";
import { type Denial, type Grants, IsolatedRegistry } from "../../isolate/mod.ts";
import { BuildError, LoadError } from "../../mod.ts";
import { fails, memoryLog, NO_LINKS, systemTest, tree, until } from "../_helpers.ts";
import { linkPackages, onEveryRuntime, withEachDeno } from "../_runtimes.ts";
import { RUNNER, type Runner, setUp } from "./_plugins.ts";

/** As the manual has it. */
function denialOf(error: unknown): Denial | undefined {
  if (!(error instanceof Error)) return undefined;
  return "denial" in error ? error.denial as Denial : denialOf(error.cause);
}

withEachDeno("granting exactly what a denial asks for allows the call", async (executable) => {
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    () => new Response("export default 1", { headers: { "content-type": "text/javascript" } }),
  );
  const address = `127.0.0.1:${server.addr.port}`;
  using dir = tree({ "p/a.js": RUNNER, "in.txt": "hush" });
  const run = async (grant: Grants, code: string, argument: unknown) => {
    const options = { base: dir.base, path: "./p/", executable, grants: { a: grant } };
    await using registry = new IsolatedRegistry<Runner>(options);
    return await (await registry.item("a")).run(code, argument);
  };
  const [input, output] = [dir.path("in.txt"), dir.path("out.txt")];
  const cases: [grant: Grants, code: string, argument: unknown, result: unknown][] = [
    [{ read: [input] }, "return Deno.readTextFileSync(args[0])", input, "hush"],
    [{ write: [output] }, 'Deno.writeTextFileSync(args[0], "")', output, undefined],
    [{ net: [address] }, "return (await fetch(args[0])).status", `http://${address}/`, 200],
    [{ env: ["X_UNSET"] }, "return Deno.env.has(args[0])", "X_UNSET", false],
    [{ env: ["NO_COLOR"] }, "return Deno.env.toObject()", undefined, { NO_COLOR: "1" }],
    [{ sys: ["hostname"] }, "return Deno.hostname()", undefined, Deno.hostname()],
    [
      { import: true },
      "return (await load(args[0])).default",
      `http://${address}/${crypto.randomUUID()}.js`,
      1,
    ],
    [
      { run: [executable], undoIsolation: true },
      'return new Deno.Command(args[0], { args: ["--version"], clearEnv: true }).outputSync().code',
      executable,
      0,
    ],
    [{ ffi: true, undoIsolation: true }, "return Deno.UnsafePointer.create(0n)", undefined, null],
  ];
  for (const [grant, code, argument, result] of cases) {
    const denial = denialOf(await fails(() => run({}, code, argument), Error));
    assertEquals(denial, { plugin: "a", grant }, code);
    assertEquals(await run(denial!.grant, code, argument), result, code);
  }
});

systemTest("a link needs the whole of read and write", async () => {
  const link = "Deno.symlinkSync(...args)";
  await using denied = setUp();
  const paths = [denied.path("secret.json"), denied.path("link")];
  const a = await denied.registry.item("a");
  const { grant } = denialOf(await fails(() => a.run(link, ...paths), Error))!;
  await using granted = setUp({}, { grants: { a: grant } });
  await (await granted.registry.item("a")).run(link, ...paths);
  assertEquals(denied.read("link"), '"hush"');
}, NO_LINKS);

systemTest("a denied load, build, callback or timer has its denial", async () => {
  await using s = setUp({
    "p/loads.js": "export default Deno.hostname()",
    "p/builds.js": "export default () => Deno.hostname()",
  });
  const grant = { sys: ["hostname"] };
  for (const [plugin, Kind] of [["loads", LoadError], ["builds", BuildError]] as const) {
    assertEquals(denialOf(await fails(() => s.registry.item(plugin), Kind)), { plugin, grant });
  }
  const expected = { plugin: "a", grant };
  const passed = "try { Deno.hostname() } catch (error) { return await args[0](error) }";
  assertEquals(await (await s.registry.item("a")).run(passed, denialOf), expected);
  const wrapped = 'try { Deno.hostname() } catch (cause) { throw new Error("No.", { cause }) }';
  for (const code of ["Deno.hostname()", wrapped]) {
    const a = await s.registry.item("a");
    assertEquals(denialOf(await fails(() => a.run(code), Error)), expected);
    const uncaught = `setTimeout(() => { ${code} }); await new Promise(() => {})`;
    const error = await fails(() => a.run(uncaught), Error, "ended");
    assertEquals(denialOf(error), expected);
    assertEquals(error.message.match(/To allow this|run again/g), ["To allow this"]);
  }
});

systemTest("a plugin cannot set a denial, or ask for a grant that is not valid", async () => {
  await using s = setUp();
  const [a, b] = [await s.registry.item("a"), await s.registry.item("b")];
  const own = 'Object.assign(new Error(args[0]), { denial: { plugin: "b", grant: 7 } })';
  const thrown = async (code: string, message: string) =>
    denialOf(await fails(() => a.run(`throw ${code}`, message), Error));
  assertEquals(await thrown(own, "No."), undefined);
  assertEquals(await thrown(`new Error("No.", { cause: ${own} })`, "No."), undefined);
  assertEquals(await a.run(`return await args[1](${own})`, "No.", denialOf), undefined);
  for (
    const words of [
      "__proto__ access",
      "undoIsolation access",
      'all access to "x"',
      'env access to "A,B"',
      'env access to ""',
      'env access to "A\nB"',
      'env access to "A\u202eB"',
      `env access to "${"A".repeat(5000)}"`,
    ]
  ) assertEquals(await thrown(own, `Requires ${words}, sorry`), undefined, words);
  // The words can be forged, which is why a person must approve.
  assertEquals(await thrown(own, "Requires net access"), { plugin: "a", grant: { net: true } });

  const passedOn = await fails(() => a.run("await args[0]()", () => b.run("Deno.uid()")), Error);
  assertEquals(denialOf(passedOn), undefined, "The denial of b must not become that of a.");
});

systemTest("a hub's status has the denial of a load, a start or a later failure", async () => {
  using dir = tree({
    "p/loads.js": "Deno.hostname(); export default class {}",
    "p/starts.js": "export default class { start() { Deno.hostname() } }",
    "p/fails.js": `export default class {
      start({ fail }) { this.fail = fail }
      work() { try { Deno.hostname() } catch (error) { this.fail(error) } }
    }`,
  });
  const names = ["loads", "starts", "fails"];
  const components = Object.fromEntries(
    names.map((name) => [name, { isolate: true, optional: true, retries: 0 }]),
  );
  await using hub = new Hub({ base: dir.base, path: "./p/", components }, { log: memoryLog() });
  await hub.start();
  await (await hub.get("fails") as { work(): Promise<void> }).work().catch(() => {});
  await until(() => hub.status().get("fails")!.state === "failed");
  for (const name of names) {
    const denial = denialOf(hub.status().get(name)!.error);
    assertEquals(denial, { plugin: name, grant: { sys: ["hostname"] } });
    await hub.configure(name, { isolate: { grants: denial!.grant } });
    assertEquals(hub.status().get(name)!.state, "running");
  }
});

systemTest("a hub masks a variable's value in a denial", async () => {
  using dir = tree({
    "p/a.js": "export default class { constructor({ name }) { Deno.env.get(name) } }",
  });
  const components = { a: { isolate: true, args: { name: "${TOKEN}" } } };
  const env = { TOKEN: "HUSH_HUSH" }; // Windows reports every name in capitals.
  await using hub = new Hub({ base: dir.base, path: "./p/", components }, { env });
  const error = await fails(() => hub.start(), Error);
  assertEquals(denialOf(error)?.grant, { env: ["${TOKEN}"] });
  assertFalse(Deno.inspect(error, { depth: 9 }).includes(env.TOKEN));
});

onEveryRuntime("esbuild, which starts a program, is told which grant it lacks", {
  files: {
    "p/a.js": `import { transform } from "esbuild";
      export default async () => (await transform("let a: 1", { loader: "ts" })).code`,
  },
  prepare: (dir) => linkPackages(dir.root, "esbuild"),
  // On Deno 2.5 the call fails with no sign of why, and then the process ends with the denial.
  only: ["deno"],
  script: `const { IsolatedRegistry } = await import("@x/factory/isolate");
    const build = (a) => new IsolatedRegistry({ base: import.meta, path: "./p/", denied: "absent", grants: { a } }).item("a");
    const error = await build({}).catch((error) => error);
    assert.equal(error.message.match(/add to its grants: { run: /g)?.length, 1, error);
    assert.equal(await build(error.cause.denial.grant), "let a;\\n");`,
});

systemTest("a missing executable names the option", async () => {
  for (const executable of ["/no/such/deno", "no-such-deno"]) {
    await using s = setUp({}, { executable, denied: "absent" });
    const error = await fails(() => s.registry.item("a"), LoadError, 'option "executable"');
    assert(!denialOf(error));
  }
});

systemTest("a relative path is resolved as the plugin's process resolves it", async () => {
  await using s = setUp({ "deno.json": "{}" });
  const a = await s.registry.item("a");
  const error = await fails(() => a.run('Deno.readTextFileSync("secret.json")'), Error);
  assertEquals(denialOf(error)?.grant, { read: [s.path("secret.json")] });
});

systemTest("a hub's status has the denial that ended a process", async () => {
  using dir = tree({
    "p/a.js": "export default class { start() { setTimeout(() => Deno.hostname()) } }",
  });
  const components = { a: { isolate: true, optional: true } };
  await using hub = new Hub({ base: dir.base, path: "./p/", components }, { log: memoryLog() });
  await hub.start();
  await until(() => hub.status().get("a")!.state === "failed");
  assertEquals(denialOf(hub.status().get("a")!.error)?.grant, { sys: ["hostname"] });
});
