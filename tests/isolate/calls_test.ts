import {
  assert,
  assertEquals,
  assertFalse,
  assertInstanceOf,
  assertNotEquals,
  assertStringIncludes,
} from "@std/assert";
import type { Remote } from "../../isolate/mod.ts";
import { BuildError, Exception, InvalidError, LoadError } from "../../mod.ts";
import { deno, fails, hasType, sleep, systemTest, tree, until, WINDOWS } from "../_helpers.ts";
import { withEachDeno } from "../_runtimes.ts";
import { isAlive, ISOLATE, LIVE_HEAP, RUNNER, type Runner, setUp } from "./_plugins.ts";

systemTest(
  "values, errors and callbacks cross, and what cannot is an error with its path",
  async () => {
    await using s = setUp({
      "p/fn.js": "export default (n) => (m) => n + m",
      "p/bad.js": 'export default () => { throw new RangeError("no") }',
    });
    const a = hasType<Remote<Runner>>()(await s.registry.item({ type: "a", n: 1 }));
    const value = {
      big: 1n,
      map: new Map([[new Date(0), Uint8Array.of(1)]]),
      text: "é\n\ud800",
      list: [undefined, NaN],
    };
    assertEquals([await a.echo(value), await a.run("return this.args")], [value, [{ n: 1 }]]);
    assertEquals(hasType<number>()(await a.pid()), await (await s.registry.item("A")).pid());
    assertEquals(await (await s.registry.item<(m: number) => number>("fn", 1))(2), 3);

    const error = await fails(
      () =>
        a.run(
          'throw new TypeError("outer", { cause: Object.assign(new Error("inner"), { name: "Mine" }) })',
        ),
      TypeError,
      "outer",
    );
    assertEquals([(error.cause as Error).name, (error.cause as Error).message], ["Mine", "inner"]);
    assertStringIncludes(error.stack!, "a.js");
    assertEquals(
      (await fails(() => a.run('throw new Error("x", { cause: new WeakMap() })'), Error)).cause,
      "an instance of WeakMap",
    );
    assertInstanceOf(
      (await fails(() => s.registry.item("bad"), BuildError, '"bad"')).cause,
      RangeError,
    );
    await fails(() => a.echo({ list: [new WeakMap()] }), InvalidError, "$[0].list[0]");
    await fails(() => a.run("return { inner: { id: Symbol() } }"), InvalidError, "$.inner.id");
    await fails(() => a.echo("x".repeat(17 * 2 ** 20)), InvalidError, "16 MiB");
    await fails(() => a.echo([10n ** 100_000n]), InvalidError, "100000 digits is at $[0][0]");
    await fails(() => a.run("return 10n ** 100_000n"), InvalidError, "100000 digits is at $");
    assertEquals(await a.echo(10n ** 99_999n), 10n ** 99_999n);

    const api = {
      double: (n: number) => Promise.resolve(n * 2),
      each: (fn: (n: number) => unknown) => fn(4),
      fail: () => JSON.parse("{"),
    };
    const code =
      "const [api] = args; this.api = api; return [await api.double(2), await api.each((n) => n + 1), await api.fail().catch((error) => error.name)]";
    assertEquals(await a.run(code, api), [4, 5, "SyntaxError"]);
    assertEquals(
      await a.run("return [args[0] === this.api.double, await this.api.double(4)]", api.double),
      [true, 8],
    );
    assertEquals(await Promise.all(Array.from({ length: 1000 }, (_, n) => a.echo(n))), [
      ...Array(1000).keys(),
    ]);

    await a[Symbol.asyncDispose]();
    await fails(() => a.pid(), InvalidError, "disposed of");
  },
);

systemTest("disposing of an instance disposes of the real one", async () => {
  await using s = setUp({
    "p/closer.js": "export default (tell) => ({ [Symbol.dispose]: () => tell('closed') })",
  });
  const told: string[] = [];
  await (await s.registry.item("closer", (word: string) => told.push(word)))[Symbol.asyncDispose]();
  assertEquals(told, ["closed"]);
});

systemTest("more plugins than Windows has threads for is an error, and never a hang", async () => {
  const count = Math.min(2 * navigator.hardwareConcurrency, 16);
  const names = Array.from({ length: count }, (_, n) => `n${n}`);
  await using s = setUp(Object.fromEntries(names.map((name) => [`p/${name}.js`, RUNNER])));
  for (const name of names.slice(1)) assertEquals(await (await s.registry.item(name)).echo(1), 1);
  const last = async () => await (await s.registry.item("n0")).echo(1);
  if (WINDOWS && count === 2 * navigator.hardwareConcurrency) await fails(last, Error, "threads");
  else assertEquals(await last(), 1);
});

const forge = (message: string) =>
  `Deno.stdout.writeSync(new TextEncoder().encode(Deno.args[0] + ${
    JSON.stringify(message)
  } + "\\n"))`;
const DEATHS = {
  "for (;;);": "timed out",
  "for (const all = [];;) all.push(Array(1e5).fill(0.5))": "out of memory",
  "Deno.exit(3)": "code 3",
  'Promise.reject(new Error("stray"))': "stray",
  [forge("{")]: "bad message",
  [forge('["return",999,1]')]: "nothing asked",
  [forge('["call",1,7,null,["Array"]]')]: "not given",
  [forge('["call",1,0,"load",["Array"]]')]: "not given",
  [forge(`["return",3,["BigInt","${"9".repeat(100_001)}"]]`)]: "too long",
  "Deno.stdout.writeSync(new TextEncoder().encode(Deno.args[0])); for (;;) await Deno.stdout.write(new Uint8Array(1e6).fill(65))":
    "over 16 MiB",
  "for (;;) args[0](), await 0": "callbacks running",
  "for (;;) args[1](), await 0": "did not read",
};

systemTest("a process that dies or misbehaves fails its own calls, and starts afresh", async () => {
  for (const [code, cause] of Object.entries(DEATHS)) {
    await using s = setUp({}, { memory: 64, timeout: cause === "timed out" ? 3000 : 30_000 });
    const [a, b] = await Promise.all([s.registry.item("a"), s.registry.item("b")]);
    const never = () => new Promise(() => {});
    const calls = [
      a.run("await new Promise(() => {})"),
      a.run(`${code}; await new Promise(() => {})`, never, () => "x".repeat(4e6)),
    ];
    await Promise.all(calls.map((call) => fails(() => call, Exception, '"a"', cause)));
    await fails(() => a.pid(), Exception, "is gone", cause);
    assertEquals([await b.echo(1), await (await s.registry.item("a")).echo(2)], [1, 2]);
  }
});

systemTest("a plugin that keeps dying is started ever more slowly", async () => {
  await using s = setUp();
  for (let n = 0; n < 5; n++) {
    const a = await s.registry.item("a");
    const waiting = fails(() => a.run("await new Promise(() => {})"), Exception, "ended");
    Deno.kill(await a.pid(), "SIGKILL");
    await waiting;
  }
  const waiting = fails(() => s.registry.item("a"), InvalidError, "closed");
  await until(() => s.log.lines.some((line) => line.includes("died 5 times")));
  await Promise.all([s.registry.close(), waiting]);
  const delays = s.log.lines.flatMap((line) => /died 5 times.* in (\d+) ms/.exec(line)?.[1] ?? []);
  assert(Number(delays[0]) <= 800);
  assertFalse(s.log.lines.some((line) => line.includes("died 1 times")));
});

systemTest("output goes to the log a line at a time, and cannot disturb calls", async () => {
  await using s = setUp();
  const a = await s.registry.item("a");
  await a.run('Deno.stdout.writeSync(new TextEncoder().encode("half"))');
  await a.run('console.log(" a line\\n[\\"return\\",1,1]\\x1b[2J"); console.error("oops")');
  await until(() => s.log.lines.length === 4);
  assertEquals(s.log.lines.slice(1).sort(), [
    'info: plugin "a": ["return",1,1]\\u001b[2J',
    'info: plugin "a": half a line',
    'warn: plugin "a": oops',
  ]);
  const noisy =
    `const noise = new Uint8Array(300_000).fill(65), { stdout } = await load("node:process");
    Deno.stdout.write(noise), stdout.write(noise), (await load("node:fs")).write(1, noise, () => {});
    return args[0]`;
  const text = "é".repeat(200_000);
  const results = await Promise.all(Array.from({ length: 20 }, () => a.run(noisy, text)));
  assert(
    results.every((result) => result === text) && s.log.lines.every((line) => line.length < 8300),
  );
});

systemTest("a plugin's standard input is empty, and using it cannot disturb calls", async () => {
  await using s = setUp();
  const a = await s.registry.item("a");
  assertEquals(await a.run("return new Response(Deno.stdin.readable).text()"), "");
  assertEquals(await a.run("return Deno.stdin.read(new Uint8Array(1))"), null);
  const lines =
    'return Array.fromAsync((await load("node:readline")).createInterface(process.stdin))';
  assertEquals(await a.run(lines), []);
  await a.run("process.stdin.pause(); await new Promise((go) => setTimeout(go))");
  for (let n = 0; n < 3; n++) assertEquals(await a.echo(n), n);
});

systemTest("a call has the whole timeout, wherever it falls among other calls", async () => {
  await using s = setUp({}, { timeout: 3000 });
  const a = await s.registry.item("a");
  const wait = () => a.run("await new Promise((go) => setTimeout(go, 700)); return 1");
  // They overlap, so that some call is waiting for longer than the timeout.
  let previous = wait();
  for (let n = 0; n < 6; n++) {
    await sleep(600);
    const next = wait();
    assertEquals(await previous, 1);
    previous = next;
  }
  await previous;
  const block = "Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)";
  await fails(() => a.run(block), Exception, 'its method "run" took over 3000 ms');
});

systemTest(
  "reload and watch replace the process, and a broken version leaves the last good one",
  async () => {
    await using s = setUp({
      "p/x.js": `export { n } from "./_lib/n.js"; ${RUNNER}`.replace(
        "pid()",
        "n() { return n } pid()",
      ).replace("export { n }", "import { n }"),
      "p/_lib/n.js": "export const n = 1",
    });
    const x = () => s.registry.item<Runner & { n(): number }>("x");
    const [old, other] = [await x(), await s.registry.item("a")];
    const [pid, slow] = [
      await old.pid(),
      old.run("await new Promise((go) => setTimeout(go, 500)); return 'done'"),
    ];
    s.write("p/_lib/n.js", "export const n = 2"), s.write("p/new.js", "");
    assertEquals(await s.registry.reload(), {
      added: ["new"],
      changed: ["x"],
      removed: [],
      failed: new Map(),
    });
    assertEquals([await slow, await (await x()).n(), await other.echo(1)], ["done", 2, 1]);
    await until(() => !isAlive(pid));
    await fails(() => old.n(), Exception, "is gone", "reloaded");
    s.write("p/_lib/n.js", "export const {{");
    assertInstanceOf((await s.registry.reload("x")).failed.get("x"), LoadError);
    assertEquals(await (await x()).n(), 2);
    await using _ = s.registry.watch();
    s.write("p/_lib/n.js", "export const n = 3");
    await until(async () => await (await x()).n().catch(() => 0) === 3);
    assertNotEquals(await (await x()).pid(), pid);
    Deno.removeSync(s.path("p/a.js"));
    await until(() => other.echo(1).then(() => false, () => true));
  },
);

withEachDeno(
  "the host hears that callbacks are let go of, though the plugin's heap has room",
  async (executable) => {
    using dir = tree({
      "p/a.js": RUNNER,
      "main.js": `import { IsolatedRegistry } from "${ISOLATE}";
        const a = await new IsolatedRegistry({ path: "./p/", executable: Deno.args[0] }).item("a");
        await a.run("this.kept = Array.from({ length: 1e6 }, () => ({}))");
        const send = (callback) => a.run("", callback).then(() => new WeakRef(callback));
        const first = await send(() => {});
        let sent = 1;
        while (sent < 20_000 && first.deref()) {
          await Promise.all(Array.from({ length: 250 }, () => send(() => sent)));
          sent += 250;
          await new Promise((go) => setTimeout(go, 10));
          gc();
        }
        console.log(sent);`,
    });
    const args = ["-A", "--v8-flags=--expose-gc", "main.js", executable];
    const { out, err } = await deno("run", args, { cwd: dir.root });
    assert(Number.parseInt(out) < 10_000, out + err);
  },
);

systemTest("callbacks and instances are let go of on both sides", async () => {
  await using s = setUp();
  const a = await s.registry.item("a");
  const heap = async () => await a.run(LIVE_HEAP) as number;
  const round = () =>
    Promise.all(Array.from({ length: 1000 }, async (_, n) => {
      await using b = await s.registry.item("a", "x".repeat(2000), () => n);
      assertEquals(await b.run("return args[0]()", () => n), n);
    }));
  await round();
  const before = await heap();
  for (let n = 0; n < 10; n++) await round();
  // Kept, the instances alone would take 20 MB.
  await until(async () => await heap() - before < 10e6 || void await round());
});
