import { assert, assertEquals, assertFalse, assertMatch, assertStringIncludes } from "@std/assert";
import { copy } from "@std/fs";
import { CONFIG, deno, freePort, ROOT, spawn, systemTest, tree, until } from "./_helpers.ts";
import { envFor, lacks, OLD_DENO, WORKERD } from "./_runtimes.ts";
import { serveWorker, workerdConfig } from "./_workerd.ts";

const EDGE = `${ROOT}/examples/edge`;

async function exercise(port: number | string) {
  const send = async (path: string, init?: RequestInit) => {
    const response = await fetch(`http://127.0.0.1:${port}${path}`, init);
    return { status: response.status, text: await response.text() };
  };
  await until(() => send("/").then(() => true, () => false));
  assertStringIncludes((await send("/")).text, 'class="north"');
  assertStringIncludes((await send("/south/home?name=<b>")).text, "Hello, &lt;b&gt;!");
  assertStringIncludes((await send("/south/schema")).text, '"opening-hours"');
  assertEquals((await send("/south/..%2Fapp.ts")).status, 404);
  const { status, text } = await send("/north/check", {
    method: "POST",
    body: '{ "type": "crad" }',
  });
  assertEquals([status, JSON.parse(text).issues[0].suggestions], [422, ["card"]]);
}

async function serve(runtime: string, args: string[], cwd?: string) {
  using empty = tree();
  await using server = spawn(runtime, ["run", "--allow-net", ...args, "0", "127.0.0.1"], {
    cwd: cwd ?? empty.root,
    env: envFor(runtime),
  });
  const port = Number((await server.sees(/Listening on \S+:(\d+)/))[1]);
  // Browsers open connections ahead of need, and those must not hold up the shutdown.
  using _idle = await Deno.connect({ hostname: "127.0.0.1", port });
  await exercise(port);
  assertEquals((await server.stop("SIGINT")).code, 0);
  assertStringIncludes(server.output(), "Stopped");
}

/** Bundles a copy of the example, and then deletes the copy, plugins and all. */
async function bundle(entry: string) {
  const dir = tree();
  await copy(EDGE, dir.path("edge"));
  const { code, err } = await deno("bundle", [
    "-o",
    dir.path("bundle.js"),
    dir.path(`edge/${entry}`),
  ]);
  assertEquals(code, 0, err);
  Deno.removeSync(dir.path("edge"), { recursive: true });
  return dir;
}

systemTest("the edge example's manifests are current", async () => {
  for (const folder of ["widgets", "tenants/north", "tenants/south"]) {
    const args = ["manifest", `${EDGE}/${folder}`, "-o", `${EDGE}/${folder}.gen.ts`, "--check"];
    assertEquals((await deno("run", ["-R", `${ROOT}/cli/mod.ts`, ...args])).code, 0, folder);
  }
});

systemTest(
  "the edge example runs with --allow-net alone",
  () => serve(Deno.execPath(), [...CONFIG, `${EDGE}/main.ts`]),
);

systemTest(
  "the edge example runs on Deno 2.5",
  () => serve(OLD_DENO, [...CONFIG, `${EDGE}/main.ts`]),
  lacks(OLD_DENO),
);

systemTest("the edge example runs as one bundled file", async () => {
  using dir = await bundle("main.ts");
  await serve(Deno.execPath(), ["bundle.js"], dir.root);
});

systemTest("the edge example runs in workerd, with no flag", async () => {
  using dir = await bundle("app.ts");
  const port = freePort();
  dir.write("config.capnp", workerdConfig(port, []));
  await using server = spawn(WORKERD, ["serve", "--verbose", "config.capnp"], { cwd: dir.root });
  await exercise(port).catch((cause) => Promise.reject(new Error(server.output(), { cause })));
}, lacks(WORKERD));

/** The modules that importing a file runs. Types and lazy imports do not count. */
async function modulesRunBy(path: string): Promise<string[]> {
  type Dependency = { code?: { specifier: string }; isDynamic?: boolean };
  const { roots, modules }: {
    roots: string[];
    modules: { specifier: string; dependencies?: Dependency[] }[];
  } = JSON.parse((await deno("info", ["--json", ROOT + path])).out);
  const run = new Set(roots);
  for (const url of run) {
    const { dependencies = [] } = modules.find(({ specifier }) => specifier === url) ?? {};
    for (const { code, isDynamic } of dependencies) if (code && !isDynamic) run.add(code.specifier);
  }
  return [...run];
}

systemTest("the edge entry point stays small, and imports nothing of a runtime", async () => {
  using dir = tree({ "main.js": 'export * from "@x/factory/edge";' });
  const { code, err } = await deno("bundle", [
    "--minify",
    "-o",
    dir.path("a.js"),
    dir.path("main.js"),
  ]);
  assertEquals(code, 0, err);
  const { length } = Deno.readFileSync(dir.path("a.js"));
  assert(length <= 38_000, `${length} bytes`);
  assertFalse(/["'`]node:/.test(dir.read("a.js")));

  const run = await modulesRunBy("edge/mod.ts");
  assertEquals(run.filter((url) => !url.startsWith("file:")), []);
  assert(run.length > 20 && run.length <= 32, `${run.length} modules`);
});

systemTest("the root module runs no code for documents, about, admit or explain", async () => {
  const own = new URL("..", import.meta.url).href;
  const run = (await modulesRunBy("mod.ts")).filter((url) => url.startsWith(own));
  assertEquals(
    run.filter((url) => /\/tree\/|\/(?:about|explain|absence|types)\.ts$/.test(url)),
    [],
  );
  assert(run.length > 50 && run.length <= 104, `${run.length} modules`);
});

systemTest("on workerd, a folder of the user's own is an error that gives the cure", async () => {
  await using worker = await serveWorker(`import { Widgets } from "@x/factory";
    const widgets = new Widgets({ base: import.meta, path: ["./mine/"], widgets: { a: () => "a" } });
    const fetch = async ({ url }) => new Response(await widgets.widget(url.at(-1)).catch(String));
    export default { fetch };`);
  assertEquals(await worker.get("/a"), "200 a");
  assertMatch(await worker.get("/b"), /no file system.*"manifest"/);
}, lacks(WORKERD));

systemTest(
  "on workerd with no node:fs, a FileLogger prints each line once, and says why",
  async () => {
    const source = `import { FileLogger, Logger } from "@x/factory/log";
    const lines = [];
    for (const level of ["info", "warn", "error"]) console[level] = (line) => lines.push(line);
    const format = "<message>";
    new FileLogger({ filename: "a.log", format, maxFiles: 2, maxSize: 99 }).info("alone");
    new FileLogger({ filenameFormat: "<DATE>.log", format, also: console }).info("beside");
    const log = new FileLogger({ filename: "a.log", format, also: new Logger({ format, level: "warn" }) });
    log.warn("loud"), log.info("quiet");
    export default { fetch: () => new Response(lines.join("\\n")) };`;
    const cases = [[[], "set the nodejs_compat flag"], [
      ["nodejs_compat"],
      "a later compatibility date",
    ]] as const;
    for (const [flags, cure] of cases) {
      await using worker = await serveWorker(source, [...flags], "2025-09-01");
      const lines = (await worker.get("/")).slice(4).split("\n");
      assertEquals(lines.filter((line) => !line.includes(cure)), [
        "alone",
        "beside",
        "loud",
        "quiet",
      ]);
      assertStringIncludes(lines[0]!, "no node:fs");
    }
  },
  lacks(WORKERD),
);
