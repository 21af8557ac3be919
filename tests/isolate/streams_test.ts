import { assert, assertEquals } from "@std/assert";
import { Exception, InvalidError } from "../../mod.ts";
import { deno, fails, sleep, systemTest, tree, until } from "../_helpers.ts";
import { ISOLATE, LIVE_HEAP, RUNNER, setUp } from "./_plugins.ts";

const ENDLESS =
  "this.pulls = 0; return new ReadableStream({ pull: (out) => out.enqueue(this.pulls++) }, { highWaterMark: 0 })";

systemTest("a stream that is not read holds its source back, both ways", async () => {
  await using s = setUp();
  const a = await s.registry.item("a");
  const reader = (await a.run(ENDLESS) as ReadableStream).getReader();
  assertEquals(await a.run("return this.pulls"), 0);
  for (let n = 0; n < 100; n++) assertEquals((await reader.read()).value, n);
  await sleep(50);
  assert(await a.run("return this.pulls") as number <= 116);

  let pulls = 0;
  const source = new ReadableStream({ pull: (out) => out.enqueue(pulls++) }, { highWaterMark: 0 });
  await a.run(
    "this.reader = args[0].getReader(); for (let n = 0; n < 100; n++) await this.reader.read()",
    source,
  );
  await sleep(50);
  assert(pulls >= 100 && pulls <= 116);
});

systemTest("when a process ends, its streams and signals fail with the cause", async () => {
  await using s = setUp({}, { timeout: 1000 });
  const a = await s.registry.item("a");
  let [cancelled, isClosed]: [unknown?, boolean?] = [];
  async function* count() {
    try {
      for (;;) yield 1;
    } finally {
      isClosed = true;
    }
  }
  const [quiet, unread, steps, signal] = await a.run(
    `args[0].getReader().read(); await args[1].next(); this.controller = new AbortController();
    return [new ReadableStream(), new ReadableStream(), (async function* () { yield 1 })(), this.controller.signal]`,
    new ReadableStream({ cancel: (reason) => void (cancelled = reason) }),
    count(),
  ) as [ReadableStream, ReadableStream, AsyncGenerator, AbortSignal];
  const reading = fails(() => quiet.getReader().read(), Exception, "code 3");
  // A read has no time limit.
  await sleep(1500);
  await fails(() => a.run("Deno.exit(3)"), Exception, "code 3");
  await reading;
  await fails(() => unread.getReader().closed, Exception, "code 3");
  await fails(() => steps.next(), Exception, "code 3");
  await until(() => isClosed);
  assertEquals([cancelled, signal.reason].map((reason) => /code 3/.test(String(reason))), [
    true,
    true,
  ]);
});

systemTest("what cannot be streamed or sent fails only its own call", async () => {
  await using s = setUp();
  const a = await s.registry.item("a");
  const used = new Response("x");
  await used.text();
  const unreadable = Object.assign(new Blob(["x"]), {
    arrayBuffer: () => Promise.reject(new Error("no disk")),
  });
  const trace = Object.defineProperty(new Request("http://a.example/"), "method", {
    value: "TRACE",
  });
  await fails(() => a.echo(used), InvalidError, "has been read");
  await fails(() => a.echo(unreadable), InvalidError, "no disk");
  await fails(() => a.echo(trace), InvalidError, "a Request cannot be made");
  await fails(() => a.echo(new Blob([new Uint8Array(17e6)])), InvalidError, "16 MiB");
  const symbols = await a.run("return ReadableStream.from([1, Symbol()])") as ReadableStream;
  await fails(() => Array.fromAsync(symbols), InvalidError, "Symbol()");
  // Nobody uses this result, and its rejection is not an unhandled one.
  a.run("return Symbol()");
  assertEquals(await a.run("return 1"), 1);
});

systemTest(
  "a stream that is half read keeps no host alive, and dropping an instance lets it go idle",
  async () => {
    using dir = tree({
      "p/a.js": RUNNER,
      "main.js": `import { IsolatedRegistry } from "${ISOLATE}";
      const log = { debug: (line) => /idle/.test(line) && clearInterval(alive), info() {}, warn() {}, error() {} };
      const [registry, alive] = [new IsolatedRegistry({ path: "./p/", idle: 50, log }), setTimeout(Deno.exit, 20_000, 1)];
      await registry.item("a").then((a) => a.pid());
      const a = await new IsolatedRegistry({ path: "./p/" }).item("a");
      globalThis.stream = await a.run("return new ReadableStream({ start: (out) => out.enqueue(1) })");
      console.log((await stream.getReader().read()).value);`,
    });
    assertEquals(await deno("run", ["-A", "main.js"], { cwd: dir.root }), {
      code: 0,
      out: "1\n",
      err: "",
    });
  },
);

systemTest("an object that item gives twice lasts until both are disposed of", async () => {
  await using s = setUp({ "p/one.js": "export default { n: () => 1 }" });
  const item = () => s.registry.item<{ n(): number }>("one");
  const [first, second] = [await item(), await item()];
  await first[Symbol.asyncDispose]();
  assertEquals([first === second, await second.n()], [true, 1]);
  await second[Symbol.asyncDispose]();
  await fails(() => second.n(), InvalidError, "disposed of");
  assertEquals(await (await item()).n(), 1);
});

systemTest("a plugin can make the host hold only so many references", async () => {
  await using s = setUp();
  const a = await s.registry.item("a");
  const make = () => a.run("return Array.from({ length: 33_000 }, () => () => {})");
  const held = [await make(), await make(), await make()];
  await fails(make, InvalidError, "over 100000 references");
  // An instance's data is left out, so that the instance can still be had.
  const b = await s.registry.item<{ args: unknown; pid(): number }>("a", { fn() {} });
  await fails(() => b.args, InvalidError, "too many");
  assertEquals([await a.echo(1), held.flat().length], [1, 99_000]);
});

systemTest(
  "memory is flat over a large body, and over references and streams that are dropped",
  async () => {
    using dir = tree({
      "p/a.js": RUNNER,
      "main.js": `import { IsolatedRegistry } from "${ISOLATE}";
      const a = await new IsolatedRegistry({ path: "./p/" }).item("a");
      async function heaps() {
        let far;
        // A stream that is passed back is let go of by each side in turn.
        for (let n = 0; n < 4; n++) {
          gc();
          far = await a.run(${JSON.stringify(LIVE_HEAP)});
        }
        return [Deno.memoryUsage().heapUsed, far];
      }
      const round = async () => {
        await a.run("return args[0].map((fn) => ({ fn, text: 'x'.repeat(99) }))", Array.from({ length: 5000 }, () => () => {}));
        const streams = await a.run("return args[0].map((request) => new Response(request.body).body)",
          Array.from({ length: 500 }, () => new Request("http://a.example/", { method: "PUT", body: new ReadableStream({ pull: (out) => out.enqueue(new Uint8Array(9)) }) })));
        await Promise.all(streams.slice(250).map((stream) => stream.getReader().read()));
      };
      await round();
      const before = await heaps();
      for (let n = 0; n < 10; n++) await round();
      const grown = (await heaps()).map((heap, at) => heap - before[at]);

      let [left, got] = [2 ** 28, 0];
      const body = new ReadableStream({ pull: (out) => (left -= 2 ** 20) < 0 ? out.close() : out.enqueue(new Uint8Array(2 ** 20)) });
      let held = 0;
      for await (const { length } of await a.echo(body)) held = Math.max(held, 2 ** 28 - left - (got += length));
      console.log(JSON.stringify({ grown, got, held }));`,
    });
    const { out, err } = await deno("run", ["-A", "--v8-flags=--expose-gc", "main.js"], {
      cwd: dir.root,
    });
    const { grown, got, held } = JSON.parse(out || JSON.stringify(err));
    // Kept, they would take over 50 MB on each side.
    assert(Math.max(...grown) < 5e6 && got === 2 ** 28 && held < 12e6, out + err);
  },
);
