import { assert, assertEquals, assertFalse, assertStringIncludes } from "@std/assert";
import { copy } from "@std/fs";
import { CONFIG, deno, freePort, ROOT, spawn, systemTest, tree, until } from "./_helpers.ts";
import { envFor, lacks, OLD_DENO, WORKERD } from "./_runtimes.ts";

const EDGE = `${ROOT}/examples/edge`;

async function exercise(port: number | string) {
  const get = async (path: string) => {
    const response = await fetch(`http://127.0.0.1:${port}${path}`);
    return {
      status: response.status,
      text: await response.text(),
      visit: response.headers.get("x-visit")!,
    };
  };
  await until(() => get("/").then(() => true, () => false));
  assertStringIncludes((await get("/")).text, '<a href="/visit_id">');
  assertStringIncludes((await get("/Hello?name=<b>")).text, "Hello, &lt;b&gt;!");
  const refused = {
    "/helo": 404,
    "/__proto__": 404,
    "/constructor": 404,
    "/..%2Fapp.ts": 400,
    "/npm:x": 400,
    "/%3Cscript%3E": 400,
    "/%E0%A4": 400,
    [`/${"a".repeat(300)}`]: 400,
  };
  for (const [path, expected] of Object.entries(refused)) {
    const { status, text } = await get(path);
    assertEquals(status, expected, path);
    assertFalse(text.includes("<script>"));
  }
  const visits = await Promise.all(Array.from({ length: 20 }, () => get("/visit-id")));
  assert(visits.every(({ text, visit }) => text.includes(visit)));
  assertEquals(new Set(visits.map(({ visit }) => visit)).size, 20);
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

systemTest("the edge example's manifest is current", async () => {
  assertEquals(
    (await deno("run", [
      "-R",
      `${ROOT}/cli/mod.ts`,
      "manifest",
      `${EDGE}/widgets`,
      "-o",
      `${EDGE}/widgets.gen.ts`,
      "--check",
    ])).code,
    0,
  );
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

systemTest("the edge example runs in workerd", async () => {
  using dir = await bundle("app.ts");
  const port = freePort();
  dir.write(
    "config.capnp",
    `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [(name = "main", worker = (
        modules = [(name = "bundle.js", esModule = embed "bundle.js")],
        compatibilityDate = "2025-10-01",
        compatibilityFlags = ["nodejs_compat"],
      ))],
      sockets = [(name = "http", address = "127.0.0.1:${port}", http = (), service = "main")],
    );`,
  );
  await using server = spawn(WORKERD, ["serve", "--verbose", "config.capnp"], { cwd: dir.root });
  await exercise(port).catch((cause) => Promise.reject(new Error(server.output(), { cause })));
}, lacks(WORKERD));
