import { assertEquals, assertFalse, assertMatch, assertStringIncludes } from "@std/assert";
import { IsolatedRegistry } from "../../isolate/mod.ts";
import { InvalidError, LoadError, NotFoundError } from "../../mod.ts";
import { fails, NO_LINKS, systemTest } from "../_helpers.ts";
import { withEachDeno } from "../_runtimes.ts";
import { RUNNER, setUp } from "./_plugins.ts";

systemTest("with no grant a plugin can do nothing, and with one only that", async () => {
  let requests = 0;
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, () => {
    requests++;
    return new Response("export default 1", { headers: { "content-type": "text/javascript" } });
  });
  const address = `127.0.0.1:${server.addr.port}`;
  Deno.env.set("X_FACTORY_KEY", "hush");
  const grants = {
    B: {
      read: ["./secret.json"],
      write: ["./out"],
      net: [address],
      env: ["X_FACTORY_*"],
      import: [address],
    },
  };
  await using s = setUp({}, { grants });
  const [a, b] = [await s.registry.item("a"), await s.registry.item("b")];
  const attempts = [
    ["read", "return Deno.readTextFileSync(args[0])", s.path("secret.json"), '"hush"'],
    [
      "read",
      'return (await load(args[0], { with: { type: "json" } })).default',
      s.url("secret.json"),
      "hush",
    ],
    ["write", 'Deno.writeTextFileSync(args[0], "")', s.path("out"), undefined],
    ["env", "return Deno.env.get(args[0])", "X_FACTORY_KEY", "hush"],
    ["net", "return (await fetch(args[0])).text()", `http://${address}/`, "export default 1"],
    [
      "import",
      "return (await load(args[0])).default",
      `http://${address}/${crypto.randomUUID()}.js`,
      1,
    ],
  ] as const;
  for (const [kind, code, argument] of attempts) {
    await fails(() => a.run(code, argument), Error, 'plugin "a"', `grants: { ${kind}: `);
  }
  assertEquals(requests, 0);
  for (const [, code, argument, result] of attempts) {
    assertEquals(await b.run(code, argument), result);
  }
  Deno.env.delete("X_FACTORY_KEY");
  for (const plugin of [a, b]) {
    await fails(
      () => plugin.run("new Deno.Command(args[0]).outputSync()", Deno.execPath()),
      Error,
      "{ run: ",
    );
    await fails(() => plugin.run('Deno.env.get("HOME")'), Error, '{ env: ["HOME"] }');
  }
  await fails(() => a.run("Deno.readTextFileSync(args[0])", s.path("p/b.js")), Error, "{ read: ");
  await fails(() => a.run('await load("npm:x-factory-never-installed")'), Error, "{ import: ");
  assertEquals(
    await a.run("return [typeof localStorage, typeof caches, typeof Deno.openKv, typeof Worker]"),
    Array(4).fill("undefined"),
  );
  await fails(
    () => a.run('new (await load("node:worker_threads")).Worker("", { eval: true })'),
    Error,
    "cannot start a worker",
  );
});

systemTest("a plugin lists only the variables that it is granted", async () => {
  const variables = { X_LISTED: "1", X_LISTED_TOO: "2", X_UNLISTED: "3" };
  for (const [name, value] of Object.entries(variables)) Deno.env.set(name, value);
  const grants = { b: { env: ["X_LISTED*", "X_UNSET", '"]); throw 1; //'] } };
  await using s = setUp({}, { grants });
  const [a, b] = [await s.registry.item("a"), await s.registry.item("b")];
  for (const name of Object.keys(variables)) Deno.env.delete(name);
  const code = "return [Deno.env.toObject(), { ...process.env }]";
  await fails(() => a.run(code), Error, "{ env: [/* the names that it may see */] }");
  assertEquals(
    await b.run(`process.env.X_LISTED_OWN = "4"; delete process.env.X_LISTED_TOO; ${code}`),
    Array(2).fill({ X_LISTED: "1", X_LISTED_OWN: "4" }),
  );
  await fails(() => b.run("process.env.X_UNLISTED"), Error, '{ env: ["X_UNLISTED"] }');
});

withEachDeno(
  "no side door leads to the disk, whatever the project turns on",
  async (executable) => {
    const ways = [
      'new Storage(true).setItem("a", "b")',
      'new sessionStorage.constructor(true).setItem("a", "b")',
      `const brand = Object.getOwnPropertySymbols(new Headers()).find(({ description }) => /brand/.test(description));
     await Object.assign(Object.create(CacheStorage.prototype), { [brand]: brand }).open("a")`,
      "Cache.prototype.put",
      "await Deno.openKv()",
      "await Deno.bundle({ entrypoints: [args[0]], write: false })",
    ];
    await using s = setUp({ "deno.json": '{ "unstable": ["kv", "bundle"] }' }, { executable });
    const a = await s.registry.item("a");
    for (const code of ways) {
      const { message } = await fails(() => a.run(code, s.path("secret.json")), Error);
      assertMatch(message, /^\w+ is not defined|^Deno\.\w+ is not a function/);
    }
  },
);

systemTest("a plugin loads its own code, and cannot import its way to more", async () => {
  const json = (path: string) =>
    `import data from "${path}" with { type: "json" }; export default () => data`;
  const files = {
    "p/file.ts": 'import { n } from "./_lib/n.ts"; export class File { n(): number { return n } }',
    "p/_lib/n.ts": 'import m from "./m.json" with { type: "json" }; export const n: number = m',
    "p/_lib/m.json": "1",
    "p/kit/mod.ts":
      'export default () => Deno.readTextFileSync(new URL("data.txt", import.meta.url))',
    "p/kit/data.txt": "own",
    "p/kit/private.json": "1",
    "p/old.cjs": "class Old { n() { return 2 } }; module.exports = { Old }",
    "p/up.js": json("../secret.json"),
    "p/sideways.js": json("./kit/private.json"),
    "p/host.js": 'export { default } from "../config.js"',
    "config.js": 'export default "hush"',
    "p/loud.js": "globalThis.ranInHost = true; export default 1",
  };
  {
    await using s = setUp(files);
    const n = async (name: string) => (await s.registry.item<{ n(): number }>(name)).n();
    assertEquals([await n("file"), await n("old"), await s.registry.item<string>("kit")], [
      1,
      2,
      "own",
    ]);
  }
  await using s = setUp(files);
  for (const name of ["up", "sideways", "host"]) {
    await fails(() => s.registry.item(name), LoadError, `plugin "${name}"`, "{ read: ");
  }
  await fails(() => s.registry.item("fiel"), NotFoundError, 'Did you mean "file"?');
  assertEquals([await s.registry.item<number>("loud"), await s.registry.has("loud")], [1, true]);
  assertEquals((await s.registry.explain("kit")).winner, s.url("p/kit/mod.ts"));
  assertEquals((await s.registry.list()).length, 9);
  assertFalse("ranInHost" in globalThis);
});

systemTest("a link in a plugin's own code does not lead out of it", async () => {
  await using s = setUp({
    "p/kit/mod.js": RUNNER,
    "p/linked.js":
      'import data from "./_data.json" with { type: "json" }; export default () => data',
  });
  s.link("p/kit/out.json", "../../secret.json"),
    s.link("p/kit/up", "../.."),
    s.link("p/_data.json", "../secret.json");
  const kit = await s.registry.item("kit");
  for (const path of ["p/kit/out.json", "p/kit/up/secret.json"]) {
    await fails(
      () => kit.run("return Deno.readTextFileSync(args[0])", s.path(path)),
      Error,
      "Requires read",
    );
  }
  await fails(() => s.registry.item("linked"), LoadError, "{ read: ");
}, NO_LINKS);

systemTest("names and grants never become flags, and run and ffi must be meant", async () => {
  await using s = setUp(
    {
      "-A,x/a.js": RUNNER,
      "-A,x/b.js": RUNNER,
      "-A,x/two": "both",
      "-A": "first",
      "--allow-all": "dashes",
    },
    {
      path: "./-A,x/",
      grants: {
        a: { read: ["-A,x/two", "--allow-all"], net: [], env: ["--allow-all"] },
        b: { read: ["x,/"] },
      },
    },
  );
  await fails(() => s.registry.item("b"), LoadError, "has a comma");
  const a = await s.registry.item("a");
  const read = (name: string) => a.run("return Deno.readTextFileSync(args[0])", s.path(name));
  assertEquals([await read("-A,x/two"), await read("--allow-all")], ["both", "dashes"]);
  await fails(() => read("-A"), Error, "{ read: ");
  assertEquals(await a.run('return Deno.permissions.querySync({ name: "net" }).state'), "prompt");
  const bad: [object, string][] = [
    [{ grants: { a: { net: ["a,b"] } } }, "without commas"],
    [{ grants: { a: { read: [""] } } }, "list of paths"],
    [{ grants: { a: { env: ["A", "B,C"] } } }, 'cannot hold "B,C"'],
    [{ grants: { a: { net: "example.com" } } }, "list of"],
    [{ grants: { a: { all: true } } }, "Unknown option"],
    [{ grants: { a: { run: ["git"] } } }, "undoIsolation"],
    [{ grants: { a: { ffi: true } } }, "undoIsolation"],
    [{ grants: { a: {} }, aliases: { a: "b" } }, 'own, "b"'],
    [{ items: { a: Date } }, "must not run in the host"],
    [{ importer: () => {} }, "Unknown option"],
  ];
  for (const [options, words] of bad) {
    await fails(() => new IsolatedRegistry(options), InvalidError, words);
  }
  await using open = setUp({}, { grants: { a: { run: [Deno.execPath()], undoIsolation: true } } });
  const code =
    'return new TextDecoder().decode(new Deno.Command(args[0], { args: ["-V"] }).outputSync().stdout)';
  assertStringIncludes(
    await (await open.registry.item("a")).run(code, Deno.execPath()) as string,
    "deno",
  );
});
