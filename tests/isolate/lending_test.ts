import {
  assert,
  assertEquals,
  assertFalse,
  assertStrictEquals,
  assertStringIncludes,
} from "@std/assert";
import { AsyncLocalStorage } from "node:async_hooks";
import { EventEmitter } from "node:events";
import * as fc from "fast-check";
import { Hub } from "../../hub/mod.ts";
import { lend } from "../../isolate/mod.ts";
import { InvalidError } from "../../mod.ts";
import {
  fails,
  memoryLog,
  SEEDED,
  sleep,
  spawnDeno,
  systemTest,
  tree,
  until,
} from "../_helpers.ts";
import { withEachDeno } from "../_runtimes.ts";
import { isAlive, ISOLATE, setUp } from "./_plugins.ts";

Deno.test("lend gives back what it is given, and refuses a primitive", async () => {
  const value = Object.freeze({ a: 1 });
  assertStrictEquals(lend(value), value);
  await fails(() => lend(1 as never), InvalidError, "an object or a function");
});

systemTest("lending gives an object's methods and data, and nothing behind them", async () => {
  let ran = false;
  class Db {
    drop() {
      ran = true;
    }
  }
  class Api {
    #key = "hush";
    db = new Db();
    shared = lend({ hi: () => "hi" });
    nested = { dbs: [new Db()], listener: () => ran = true, n: 1 };
    get key() {
      ran = true;
      return this.#key;
    }
    find() {
      return this.db;
    }
  }
  await using s = setUp();
  const a = await s.registry.item("a", lend(new Api()));
  const run = (code: string) => a.run(`const [api] = this.args; ${code}`);
  for (
    const code of [
      "api.key",
      "api.db",
      "api.find().drop()",
      "await api.find()",
      "api.nested.dbs[0].drop()",
      "api.nested.listener()",
      "return api.find()",
    ]
  ) await fails(() => run(code), InvalidError, "len");
  assertEquals(
    await run(
      `return [api.constructor === Object, api.find.constructor("return Deno.pid")() === Deno.pid,
      Object.getOwnPropertyNames(Object.getPrototypeOf(api)), api.shared.hi(), api.nested.n]`,
    ),
    [true, true, [], "hi", 1],
  );
  assertFalse(ran);
});

systemTest("only plain data is written back, and it replaces no function", async () => {
  await using s = setUp();
  const a = await s.registry.item("a");
  const save = () => "saved";
  const make = () => ({
    n: 1,
    save,
    hooks: { save },
    list: [save],
    fixed: Object.freeze({ n: 1 }),
  });
  const own = (key: string) =>
    `Object.defineProperty(c, "${key}", { value: { admin: true }, enumerable: true, configurable: true })`;
  for (
    const [code, words] of [
      [own("__proto__"), '"__proto__" is inherited'],
      [own("constructor"), '"constructor" is inherited'],
      ["c.toString = 1", '"toString" is inherited'],
      [`c.user = JSON.parse('{"a":{"__proto__":{"admin":true}}}')`, '"user" was given what is not'],
      ["c.user = { greet() {} }", '"user" was given what is not'],
      ["c.user = new class User {}", '"user" was given what is not'],
      ["c.user = c.hooks.save", '"user" was given what is not'],
      ["c.hooks.save = 1", '"save" holds what is not plain data'],
      ["c.hooks = {}", '"hooks" holds what is not plain data'],
      ["delete c.hooks.save", '"save" holds what is not plain data'],
      ["c.list.length = 0", "0 holds what is not plain data"],
      ["c.list.unshift(1)", "0 holds what is not plain data"],
      ["c.fixed.n = 2", '"n" is read-only'],
      ["c.fixed.m = 2", '"m" is read-only'],
    ]
  ) {
    const context = lend(make());
    await fails(() => a.run(`const [c] = args; c.n = 2; ${code}`, context), InvalidError, words!);
    assertEquals(context, { ...make(), n: 2 }, code);
    assertEquals(Reflect.ownKeys(context), Reflect.ownKeys(make()));
    assertStrictEquals(Object.getPrototypeOf(context), Object.prototype);
    // The plugin's copy is put right, so the next call is not refused for the same.
    assertEquals(await a.run("return [args[0].fixed.n, 'user' in args[0]]", context), [1, false]);
  }
  await fails(() => a.run('"use strict"; args[0].save = 1', lend(make())), TypeError, "read only");
});

systemTest("a copy that cannot take a change fails the call, on either side", async () => {
  await using s = setUp();
  const a = await s.registry.item("a");
  const state = lend({ n: 1 });
  await a.run("this.state = Object.freeze(args[0])", state);
  state.n = 2;
  await fails(() => a.run("", state), InvalidError, "cannot be changed");
  const strict = new Proxy({ port: 1, host: "a" }, {
    set: (target, key, value) => typeof value === "number" && Reflect.set(target, key, value),
  });
  await fails(
    () => a.run('args[0].host = "b"; args[0].port = 2', lend(strict)),
    InvalidError,
    '"host" was refused',
  );
  assertEquals({ ...strict }, { port: 2, host: "a" });
  const code = "args[0].push(1); args[1](new Blob([])); args[0].push(2); args[2]()";
  await fails(() => a.run(code, lend([]), () => {}, lend(() => {})), InvalidError, "behind a Blob");
  const { headers } = Response.redirect("http://a.example/");
  await fails(
    () => a.run('args[0].set("a", "b")', lend(headers)),
    InvalidError,
    "cannot be changed",
  );
  assertEquals(await a.echo(1), 1);
});

systemTest("an array that both sides rearrange at once is an error, and is mended", async () => {
  await using s = setUp();
  const a = await s.registry.item("a");
  const state = lend({ list: [1, 2, 3] });
  const calling = a.run("args[0].list.reverse()", state);
  state.list.pop();
  await fails(() => calling, InvalidError, "the host changed meanwhile");
  assertEquals([state.list, await a.run("return [...args[0].list]", state)], [[1, 2], [1, 2]]);

  // The host's second value is on its way while the plugin's is.
  const point = lend({ x: "first" });
  const first = a.run("this.point = args[0]; if (args[0].x) args[0].x = 'plugin'", point);
  point.x = "host";
  await Promise.all([first, a.run("", point)]);
  assertEquals(await a.run("return args[0].x", point), point.x);
});

/** Makes one edit at a place that the numbers choose. Both processes run it. */
function edit(root: Record<string, unknown>, [where, how, n]: number[]) {
  const nodes = new Set<object>([root]);
  for (const node of nodes) {
    const items = node instanceof Map || node instanceof Set ? [...node] : Object.values(node);
    for (const item of node instanceof Map ? node.values() : items) {
      if (typeof item === "object" && item !== null && !(item instanceof Date)) nodes.add(item);
    }
  }
  const all = [...nodes];
  const node = all[where! % all.length];
  const values = [
    n,
    `s${n}`,
    undefined,
    null,
    -0,
    {},
    [n],
    new Map(),
    new Set(),
    new Date(n!),
    all[n! % all.length],
  ];
  const [value, key, isRemoval] = [values[how! % values.length], `k${n! % 3}`, how! % 4 === 0];
  if (node instanceof Map) isRemoval ? node.delete(key) : node.set(key, value);
  else if (node instanceof Set) isRemoval ? node.delete(n! % 3) : node.add(n! % 2 ? n! % 3 : value);
  else if (Array.isArray(node)) isRemoval ? node.shift() : node.splice(n! % 2, 0, value);
  else if (isRemoval) Reflect.deleteProperty(node!, key);
  else Reflect.set(node!, key, value);
}

systemTest("property: lent data ends as it would in one process, whoever edits it", async () => {
  await using s = setUp();
  const a = await s.registry.item("a");
  const show = (value: unknown) => Deno.inspect(value, { depth: 12 });
  const step = fc.tuple(fc.boolean(), fc.array(fc.nat(1000), { minLength: 3, maxLength: 3 }));
  await fc.assert(
    fc.asyncProperty(fc.array(step, { maxLength: 40, size: "max" }), async (steps) => {
      const [model, lent] = [{}, lend({})];
      for (const [, numbers] of steps) edit(model, numbers);
      const seen = await a.run(
        `const [data, steps, inHost] = args;
        for (const [isOurs, numbers] of steps) isOurs ? (${edit})(data, numbers) : inHost(numbers);
        return (${show})(data)`,
        lent,
        steps,
        lend((numbers: number[]) => edit(lent, numbers)),
      );
      assertEquals([show(lent), seen], [show(model), show(model)]);
    }),
    SEEDED,
  );
});

withEachDeno(
  "lent calls from timers garble nothing, among other calls and streams",
  async (executable) => {
    await using s = setUp({}, { executable });
    const a = await s.registry.item("a");
    const text = (n: number) => String(n % 10).repeat(n % 7 === 0 ? 150_000 : n % 500);
    const ticking = a.run(
      `const [ask] = args, text = ${text};
      for (let n = 0; n < 400; n++) {
        await new Promise((go) => setTimeout(go));
        if (ask(n) !== text(n)) return "garbled at " + n;
      }
      return "whole"`,
      lend(text),
    );
    let [isOver, n] = [false, 0];
    ticking.finally(() => isOver = true).catch(() => {});
    const calling = async () => {
      while (!isOver) {
        const sent = text(n++);
        assert(await a.echo(sent) === sent);
        await sleep(n % 3);
      }
    };
    const streaming = async () => {
      const chunk = (n: number) => new Uint8Array(n * 997 % 100_000 + 1).fill(n % 11);
      let [made, got] = [0, 0];
      const source = new ReadableStream({
        pull: (out) => isOver ? out.close() : out.enqueue(chunk(made++)),
      });
      for await (const bytes of await a.echo(source) as ReadableStream<Uint8Array>) {
        const { length, 0: first } = chunk(got++);
        assertEquals([bytes.length, bytes[0], bytes.at(-1)], [length, first, first]);
        await sleep(1);
      }
      assertEquals(got, made);
    };
    await Promise.all([calling(), calling(), streaming()]);
    assertEquals(await ticking, "whole");
  },
);

systemTest("nothing else runs while a plugin waits, but what the lent function calls", async () => {
  await using s = setUp();
  const [a, other] = [await s.registry.item("a"), await s.registry.item("a")];
  await a.run("globalThis.log = []");
  const note = (plugin: typeof a, word: string) => plugin.run("log.push(args[0])", word);
  const nested = lend(async () => {
    await Promise.all([note(other, "nested"), note(a, "second")]);
    return "answered";
  });
  const waiting = a.run("const later = args[0](); log.push('resumed'); return later", nested);
  await note(a, "first");
  assertEquals([await waiting, await a.run("return log")], ["answered", [
    "nested",
    "resumed",
    "first",
    "second",
  ]]);
});

systemTest("a plugin that waits for a lent function ends when its host is killed", async () => {
  using dir = tree({
    "p/a.js": "export default () => (ask) => void setTimeout(() => ask(Deno.pid), 50)",
    "main.js": `import { IsolatedRegistry, lend } from "${ISOLATE}";
      await (await new IsolatedRegistry({ path: "./p/" }).item("a"))(lend((pid) => { console.log("pid", pid); for (;;); }));
      setInterval(() => {}, 1000);`,
  });
  await using host = spawnDeno(["-A", dir.path("main.js")]);
  const pid = Number((await host.sees(/pid (\d+)\n/))[1]);
  await host.stop("SIGKILL");
  await until(() => !isAlive(pid));
});

systemTest("what should have been lent is warned of once, by the time the call ends", async () => {
  await using s = setUp({ "p/b.js": "export default () => (context) => void (context.a.b = 1)" });
  const a = await s.registry.item("a");
  const warnings = () => s.log.lines.splice(0).filter((line) => line.startsWith("warn"));
  const api = {
    isAdmin: () => false,
    insist() {
      throw new Error("no");
    },
    note() {},
    later: () => Promise.resolve(1),
  };
  for (
    const code of [
      "await api.isAdmin(); api.note(); api.later(); api.isAdmin().then(() => {})",
      "const asked = [api.isAdmin()]; await api.later(); await api.later(); await Promise.all(asked)",
      "await api.insist().catch(() => {}); return api.isAdmin()",
    ]
  ) await Promise.all([1, 2, 3].map(() => a.run(`const [api] = args; ${code}`, api)));
  assertEquals(warnings(), []);

  for (
    const [code, words] of [
      ["return api.isAdmin() ? 1 : 2", '"isAdmin", which gave a boolean'],
      ["try { api.insist() } catch {}", '"insist", which threw "no"'],
    ]
  ) {
    await a.run(`const [api] = args; ${code}`, api);
    const [warning, ...more] = warnings();
    for (const each of ['plugin "a"', words!, "lend(fn)"]) assertStringIncludes(warning!, each);
    await a.run(`const [api] = args; ${code}`, api);
    assertEquals([...more, ...warnings()], []);
  }
  await a.run("setTimeout(() => args[0]())", function count() {
    return 1;
  });
  await until(() => warnings().some((line) => line.includes('"count", which gave a number')));

  for (const [name, value] of [["find", null], ["when", new Date()]] as const) {
    await a.run(`return args[0].${name}() ? 1 : 2`, { [name]: () => value });
    assertStringIncludes(warnings().join(), `"${name}", which gave ${value ? "a date" : "null"}`);
  }

  const list = lend({
    each: (fn: () => unknown) => void fn(),
    ask: async (fn: () => unknown) => await fn(),
    filter: (fn: () => unknown) => [1, 2].filter(fn),
  });
  await a.run("args[0].each(() => {}); await args[0].ask(() => true)", list);
  assertEquals(warnings(), []);
  await a.run("args[0].filter((n) => n > 1)", list);
  assertEquals(warnings().map((line) => line.includes("not await it. It gave a boolean")), [true]);

  const change = await s.registry.item<(context: object) => void>("b");
  await change(lend({ a: {} }));
  assertEquals(warnings(), []);
  for (let n = 0; n < 3; n++) await change({ a: {} });
  assertEquals(warnings().map((line) => /changed an argument.*lend\(value\)/.test(line)), [true]);
});

systemTest("a listener that fails or has died is logged, and the host goes on", async () => {
  await using s = setUp();
  const [a, bus] = [await s.registry.item("a"), lend(new EventEmitter())];
  await a.run('this.listener = { all: [(n) => { throw new Error("bad " + n) }] }; return this');
  await a.run('args[0].on("n", this.listener.all[0])', bus);
  const failures = () => s.log.lines.filter((line) => line.includes("A listener of"));
  await fails(() => bus.listeners("n")[0]!(0), Error, "bad 0");
  bus.emit("n", 1);
  await fails(
    () => a.run("await 0; setTimeout(Deno.exit); await new Promise(() => {})"),
    Error,
    "ended",
  );
  for (const n of [2, 3]) bus.emit("n", n);
  await sleep(0);
  assertEquals(failures().map((line) => /bad \d|is gone/.exec(line)?.[0]), ["bad 1", "is gone"]);
});

systemTest(
  "a chain of Remotes goes with its instance's loans, and not with every earlier one",
  async () => {
    await using s = setUp({
      "p/chain.js":
        "const step = (state) => (event) => (state.n++, step(state)); export default step",
    });
    type Step = (event: object) => Promise<Step>;
    let looks = 0;
    const [state, first] = [lend({ n: 0 }), lend(new Proxy({}, { ownKeys: () => (looks++, []) }))];
    let step = await (await (await s.registry.item("chain", state) as unknown as Step)(first))(
      lend({}),
    );
    const before = looks;
    for (let n = 0; n < 5; n++) step = await step(lend({}));
    assertEquals([state.n, looks], [7, before]);
  },
);

systemTest("what a plugin does after its call has ended is in no request's context", async () => {
  await using s = setUp();
  const [storage, seen] = [new AsyncLocalStorage<string>(), [] as unknown[]];
  await storage.run("ann", async () => {
    const a = await s.registry.item("a");
    await a.run("setTimeout(args[0], 20)", () => void seen.push(storage.getStore()));
  });
  await until(() => seen.length > 0);
  assertEquals(seen, [undefined]);
});

systemTest("a hub's component that lends itself is lent, without its start and stop", async () => {
  using dir = tree({
    "far.js": `export default (_, { users }) => ({
      may: (name) => users.isAdmin(name) ? "yes" : "no",
      stopIt: () => users.stop(),
      visit() { return ++users.visits },
    })`,
  });
  class Users {
    visits = 0;
    isStopped = false;
    constructor() {
      lend(this);
    }
    isAdmin = (name: string) => name === "ann";
    stop() {
      this.isStopped = true;
    }
  }
  await using hub = new Hub({
    path: dir.root,
    items: { users: Users },
    components: { users: {}, far: { isolate: true, needs: "users" } },
    log: memoryLog(),
  });
  assertEquals([await hub.first("may", "ann"), await hub.first("may", "bob")], ["yes", "no"]);
  await fails(() => hub.call("stopIt"), Error, '"stop" is not lent');
  await hub.call("visit");
  const { visits, isStopped } = await hub.get("users") as Users;
  assertEquals([visits, isStopped], [1, false]);
});
