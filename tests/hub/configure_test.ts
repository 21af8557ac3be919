import { assert, assertEquals, assertStrictEquals } from "@std/assert";
import { z } from "zod";
import { Hub, type HubError } from "../../hub/mod.ts";
import { BuildError, InvalidError, NotFoundError } from "../../mod.ts";
import { deno, fails, memoryLog, sleep, systemTest, tree, until } from "../_helpers.ts";
import { app } from "./_app.ts";
import { clockTest } from "./_clock.ts";
import { boom } from "./_parts.ts";

clockTest("switching a component off and on touches only it and its dependents", async () => {
  const { hub, ids, states } = app({
    db: {},
    fan: { needs: "db", optional: true },
    web: { wants: "db" },
    other: {},
  });
  await hub.start();
  await hub.configure("db", { enabled: false });
  assertEquals([states(), await ids(), hub.has("db")], [
    "off waiting running running",
    "web2 other1",
    false,
  ]);
  await hub.configure("db", { enabled: true });
  await hub.configure("db", { enabled: "true", retries: 2, args: undefined });
  assertEquals(await ids(), "db2 fan2 web3 other1");
  await hub.configure("more", { type: "other", before: "*" });
  assertEquals(await ids(), "other2 db2 fan2 web3 other1");
  await hub.stop();
});

clockTest("a change that cannot hold is refused before anything stops", async () => {
  const { hub, events } = app({
    db: {},
    pool: { needs: "db", optional: true },
    web: { needs: "pool" },
  });
  await hub.start();
  const before = hub.status();
  await fails(
    () => hub.configure("db", { enabled: false }),
    NotFoundError,
    "switched off",
    "pool → db",
  );
  await fails(() => hub.configure("db", { needs: "web" }), InvalidError, "need each other");
  await fails(() => hub.configure("db", { type: "none" }), NotFoundError, '"none"');
  await fails(() => hub.configure("dbb", { enabled: false }), NotFoundError, 'Did you mean "db"?');
  await fails(
    () => hub.configure("pool", { enabled: false, arg: 1 } as never),
    InvalidError,
    '"args"',
  );
  await fails(() => hub.configure("db", { retries: -1 }), InvalidError, "whole number");
  await fails(() => hub.configure("db", { enabled: null as never }), InvalidError, "not null");
  await fails(() => hub.configure("db", null as never), InvalidError, "an object");
  assertEquals([events, hub.status()], [[], before]);
  await hub.stop();
});

clockTest("a change that does not start is undone, whatever state it found", async () => {
  let isBroken = false;
  const start = () => isBroken && (isBroken = false, boom());
  const { hub, states, contexts } = app({
    a: { start },
    fan: { needs: "a" },
    off: { start, enabled: false },
  }, { optional: true });
  await hub.start();
  const refused = (
    name: string,
    keys: object,
  ) => (isBroken = true, fails(() => hub.configure(name, keys), BuildError, "boom"));
  await refused("a", { args: 1 });
  await refused("off", { enabled: true });
  await refused("new", { type: "off" });
  assertEquals(states(), "running running off");
  contexts.a!.fail(new Error("lost"));
  await refused("a", { args: 2 });
  assertEquals([states(), hub.status().get("a")!.error!.info], [
    "failed waiting off",
    'The component "a" failed: lost',
  ]);
  await hub.stop();
});

clockTest(
  "an optional dependent that fails does not refuse a change, and another does",
  async () => {
    const start = (_: unknown, life: number) => life === 2 && boom();
    const { hub, states } = app({
      a: {},
      fan: { needs: "a", optional: true, start },
      b: {},
      web: { needs: "b", start },
    });
    await hub.start();
    await hub.configure("a", { args: 1 });
    await fails(() => hub.configure("b", { args: 1 }), BuildError, '"web"');
    assertEquals(states(), "running failed running running");
    await hub.stop();
  },
);

clockTest("changes are made in turn, with the values that they were given, as text", async () => {
  const built: unknown[] = [];
  const echo = (args: unknown) => (built.push(structuredClone(args)), { start: () => sleep(5) });
  const hub = new Hub({
    items: { echo },
    components: { echo: { args: "${A}" }, off: { type: "echo", enabled: false, args: "${UNSET}" } },
    env: { A: "first" },
  });
  await hub.start();
  const form = { text: "${A} $${" };
  const changes = [hub.configure("echo", { args: form }), hub.restart("echo")];
  form.text = "${UNSET}";
  await Promise.all([
    ...changes,
    hub.configure("echo", { args: form }),
    hub.configure("echo", { args: form }),
  ]);
  assertEquals(built, ["first", { text: "${A} $${" }, { text: "${A} $${" }, form]);
  await fails(() => hub.configure("off", { enabled: true }), InvalidError, "UNSET is not set");
  await fails(() => hub.configure("${A}", {}), InvalidError, "name of a plugin");
  await hub.configure("off", { enabled: true, args: 1 });
  await hub.stop();
});

Deno.test("before the start, configure checks only its own component", async () => {
  const part = Object.assign((args: unknown) => ({ id: () => args }), { schema: z.number() });
  await using hub = new Hub({
    items: { a: part, b: part },
    components: { a: {}, b: {}, absent: {} },
  });
  const error: HubError = await fails(() => hub.configure("a", { args: "x" }), InvalidError);
  assertEquals([error.component, error.issues!.length], ["a", 1]);
  await hub.configure("a", { args: 1 });
  await hub.configure("b", { args: 2 });
  await hub.configure("absent", { enabled: false });
  assertEquals([hub.status().get("a")!.state, await hub.call("id")], ["idle", [1, 2]]);
});

systemTest(
  "each instance gets the arguments of a file or a form as they were written",
  async () => {
    const eater = ({ hosts }: { hosts: string[] }) => {
      const host = hosts.shift() ?? boom();
      return { id: () => host };
    };
    const checked = Object.assign((args: { hosts: string[] }) => eater(args), {
      schema: z.object({ hosts: z.array(z.string()) }),
    });
    using dir = tree({
      "app.yaml":
        "components: { eater: { args: { hosts: [a] } }, checked: { args: { hosts: [a] } } }",
    });
    await using hub = await Hub.from(dir.path("app.yaml"), { items: { eater, checked } });
    await hub.start();
    for (const name of ["eater", "checked"]) {
      await fails(() => hub.configure(name, { args: { hosts: [] } }), BuildError, "boom");
      await hub.configure(name, { args: { hosts: ["b"] } });
      await hub.restart(name);
    }
    assertEquals(await hub.call("id"), ["b", "b"]);
  },
);

/** Its hook gives its mark, its argument `n`, and how often the module has been built. */
const part = (mark: string) =>
  `let lives = 0;
  export default (args) => {
    const id = "${mark}" + (args.n ?? "") + "/" + ++lives;
    args.touched = true;
    return { start() { if (args.n === "bad") throw new Error("boom") }, id: () => id };
  }`;

async function fromFile(text: string, files: Record<string, string> = {}) {
  const dir = tree({
    "app.yaml": text,
    "p/a.js": part("a"),
    "p/b.js": part("b"),
    "p/c.js": part("c"),
    ...files,
  });
  const log = memoryLog();
  const hub = await Hub.from(dir.path("app.yaml"), { log, env: {} });
  await hub.start();
  return {
    ...dir,
    hub,
    errors: () => log.lines.filter((line) => line.startsWith("error")),
    ids: async () => (await hub.call("id")).join(" "),
    reload: (text: string) => (dir.write("app.yaml", text), hub.reload()),
    [Symbol.asyncDispose]: () => hub.stop().finally(dir[Symbol.dispose]),
  };
}

systemTest(
  "reload adds, removes and restarts only what differs, under what configure set",
  async () => {
    await using s = await fromFile("path: p\ncomponents: { a: { args: { n: 1 } }, b: }", {
      "q/a.js": part("A"),
    });
    await s.reload("path: p\nstopTimeout: 900\ncomponents: { b: , a: { args: { n: 1 } } }");
    assertEquals(await s.ids(), "b/1 a1/1");
    await s.hub.configure("b", { args: { n: 5 } });
    await s.hub.configure("mine", { type: "b" });
    await s.reload("path: p\ncomponents: { b: { args: { n: 6 } }, c: }");
    assertEquals([await s.ids(), [...s.hub.status().keys()]], ["b5/2 c/1 b/3", ["b", "c", "mine"]]);
    await s.reload("path: p\ncomponents: { a: , c: }");
    await s.reload("path: [q, p]\ncomponents: { a: , c: }");
    assertEquals(await s.ids(), "A/1 c/1 b/3");
    s.write("p/c.js", part("C"));
    await s.hub.graph();
    await s.hub.reload();
    assertEquals(await s.ids(), "A/1 C/1 b/3");
  },
);

systemTest("a reload that is refused leaves everything as it was", async () => {
  const text = "path: p\ncomponents:\n  a: { args: { n: 1 } }\n  b: { needs: a, optional: true }\n";
  await using s = await fromFile(text);
  const [a, before] = [await s.hub.get("a"), s.hub.status()];
  const halves = [0, 4, 13, 19, 20, 30, 55].map((length) => text.slice(0, length));
  for (
    const bad of [
      ...halves,
      text.replace("path: p", "path: q"),
      `${text}  d:\n`,
      text.replace("1", '"${U}"'),
    ]
  ) {
    await fails(() => s.reload(bad), Error);
  }
  assertEquals(s.hub.status(), before);
  assertStrictEquals(await s.hub.get("a"), a);
  await fails(
    () => s.reload("path: p\ncomponents: { a: { args: { n: bad } }, c: }"),
    BuildError,
    "boom",
  );
  assertEquals([await s.ids(), [...s.hub.status().keys()]], ["a1/3 b/2", ["a", "b"]]);
  await s.reload(`${text}  d: { optional: true }\n`);
  assertEquals([await s.ids(), s.hub.status().get("d")!.state], ["a1/3 b/2", "failed"]);
});

systemTest("watch follows the file and the listing, and tries a refused change once", async () => {
  await using s = await fromFile("path: p\nautoload: true");
  await using _ = s.hub.watch({ config: true });
  const becomes = (ids: string) => until(async () => await s.ids() === ids);
  s.write("p/d.js", part("d"));
  Deno.removeSync(s.path("p/b.js"));
  await becomes("a/1 c/1 d/1");
  s.write("app.yaml", "path: p\nautoload: true\ncomponents: { a: { args: { n: bad } } }");
  await becomes("a/3 c/1 d/1");
  s.write("p/c.js", part("C"));
  await becomes("a/3 C/1 d/1");
  s.write("app.yaml", "path: p\nautoload: true\ncomponents: { d: false }");
  await becomes("a/3 C/1");

  Deno.removeSync(s.path("p"), { recursive: true });
  await until(() => s.errors().some((line) => /Cannot find plugin "c"/.test(line)));
  assertEquals(await s.ids(), "a/3 C/1");
});

systemTest("watch loses no good save for a bad one, and takes no emptied file", async () => {
  const pair = (mark: string, other: string) =>
    `export const wants = "${other}"; export default () => ({ id: () => "${mark}" })`;
  await using s = await fromFile("path: p\nautoload: true", {
    "p/d.cjs": 'exports.id = () => "d"',
    "p/e.js": pair("e", "f"),
    "p/f.js": pair("f", "none"),
  });
  await using _ = s.hub.watch();
  s.write("p/a.js", "export default { start() { throw 1 } }");
  s.write("p/b.js", part("B"));
  s.write("p/d.cjs", "");
  await until(async () => /^a\/\d B\/\d c\/1 d f e$/.test(await s.ids()));
  await until(() => s.errors().some((line) => line.includes("file is empty")));
  // The first half alone makes a cycle.
  s.write("p/a.js", part("A"));
  s.write("p/f.js", pair("F", "e"));
  await until(() => s.errors().some((line) => line.includes("need each other")));
  s.write("p/e.js", pair("E", "none"));
  await until(async () => /^A.* E F$/.test(await s.ids()));
});

systemTest("memory is flat over rounds of switching a component off and on", async () => {
  using dir = tree({
    "p/a.js":
      "export default () => ({ load: new Array(500).fill(0), start({ defer, onReady }) { defer(() => {}); onReady(() => {}) }, id() {} })",
    "main.js": `import { Hub } from "${new URL("../../hub/mod.ts", import.meta.url)}";
      const hub = new Hub({ path: "./p/", optional: true, components: { a: {}, b: { type: "a", needs: "a" } } });
      hub.onStatus(() => {});
      async function heapAfter(rounds) {
        for (let n = 0; n < rounds; n++) {
          for (const enabled of [false, true]) await hub.configure("a", { enabled });
          await hub.call("id");
        }
        gc();
        return Deno.memoryUsage().heapUsed;
      }
      const before = await heapAfter(1000);
      console.log(await heapAfter(3000) - before, hub.status().get("b").restarts);`,
  });
  const { out, err } = await deno("run", ["-A", "--v8-flags=--expose-gc", dir.path("main.js")]);
  const [growth, restarts] = out.split(" ").map(Number);
  assert(growth! < 300_000, out + err);
  assertEquals(restarts, 3999);
});

const DIES = `export default ({ n }) => ({
  start({ fail }) { if (n === "bad") throw new Error("boom"); this.die = () => fail("lost") },
  check: () => "auth" + (n ?? ""),
})`;

systemTest("a reload that is refused keeps a dead component's place, and its retry", async () => {
  const yaml = (auth: string, a = "") =>
    `path: p\ncomponents: { ${auth} a: { args: { n: "${a}" } } }`;
  for (const changed of ["", "auth: { retries: 1, args: { n: bad } },"]) {
    await using s = await fromFile(yaml("auth: { retries: 1 },"), { "p/auth.js": DIES });
    (await s.hub.get("auth") as { die(): void }).die();
    await fails(() => s.reload(yaml(changed, "bad")), BuildError, "boom");
    assertEquals(await s.hub.call("check"), ["auth"]);
  }
});

systemTest("a reload cannot leave a component failed that it makes required", async () => {
  const yaml = (optional: boolean) =>
    `path: p\ncomponents: { auth: { optional: ${optional}, args: { n: bad } } }`;
  await using s = await fromFile(yaml(true), { "p/auth.js": DIES });
  await fails(() => s.reload(yaml(false)), BuildError, "boom");
  assert(s.hub.status().get("auth")!.optional);
});

clockTest("whenever a new version dies, the change is either undone or made", async () => {
  for (let turns = 0; turns < 60; turns++) {
    const { hub, states } = app({
      a: {
        start({ fail }, life) {
          const wait = Array.from({ length: turns }).reduce<Promise<void>>(
            (last) => last.then(),
            Promise.resolve(),
          );
          if (life === 2) wait.then(() => fail("lost"));
        },
      },
    });
    await hub.start();
    const isMade = await hub.configure("a", { args: 1 }).then(() => true, () => false);
    await sleep(1);
    assertEquals(
      [states(), hub.status().get("a")!.restarts],
      isMade ? ["failed", 1] : ["running", 2],
    );
    await hub.stop();
  }
});
