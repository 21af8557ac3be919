import { CONFIG, tree } from "../tests/_helpers.ts";
import { lineTransport } from "./_line_transport.ts";
import { raceApart, ratio, timed } from "./_measure.ts";

// It reads and writes as a plugin's process does, and answers each line of JSON with one.
const BARE = `const plugin = new (await import(Deno.args[0])).default();
  const [buffer, encoder, decoder] = [new Uint8Array(65_536), new TextEncoder(), new TextDecoder()];
  for (let size; size = await Deno.stdin.read(buffer);) {
    const value = JSON.parse(decoder.decode(buffer.subarray(0, size)));
    Deno.stdout.writeSync(encoder.encode(JSON.stringify(plugin.echo(value)) + "\\n"));
  }`;
const BODY = `body(size, chunk) {
  const bytes = new Uint8Array(chunk).fill(7);
  return new Response(new ReadableStream({
    pull: (out) => (size -= chunk) < 0 ? out.close() : out.enqueue(bytes.slice()),
  }));
}`;
const FILES = {
  "p/echo.ts": "export default class { echo(value: unknown) { return value } }",
  "bare.js": BARE,
  "shut.js": `import { Worker } from "node:worker_threads";
    Object.setPrototypeOf(Worker, null);
    ${BARE}`,
  "p/more.ts": `export default class {
    async loop(fn: (value: { n: number }) => { n: number }, count: number) {
      for (let n = 0; n < count; n++) if (fn({ n }).n !== n) throw new Error("A wrong answer");
    }
    ${BODY}
  }`,
  "capnweb.js": `import { RpcSession, RpcTarget } from "capnweb";
    import { lineTransport } from "${new URL("./_line_transport.ts", import.meta.url)}";
    function write(bytes) {
      for (let done = 0; done < bytes.length;) done += Deno.stdout.writeSync(bytes.subarray(done));
    }
    async function read(buffer) {
      const size = await Deno.stdin.read(buffer);
      return size === null ? Deno.exit() : buffer.subarray(0, size);
    }
    new RpcSession(lineTransport(read, write), new class extends RpcTarget {
      echo(value) { return value }
      ${BODY}
    }());`,
  "worker.js":
    `import { expose } from "comlink"; import Echo from "./p/echo.ts"; expose(new Echo());`,
};

/** Which cores a pair of processes lands on can change its time by half. */
const ROUNDS = 7;

type Echo = (value: { n: number }) => Promise<{ n: number }>;
const dir = tree(FILES);
addEventListener("unload", dir[Symbol.dispose]);

async function ours() {
  const { IsolatedRegistry } = await import("../isolate/mod.ts");
  return async () => {
    const registry = new IsolatedRegistry<{ echo: Echo }>({ base: dir.base, path: "./p/" });
    return { echo: (await registry.item("echo")).echo, close: () => registry.close() };
  };
}

/** With `isGuarded`, it has the guards of a plugin's process, and none of this library's code. */
async function bare(isGuarded = false) {
  const flags = [
    "run",
    "--no-prompt",
    ...isGuarded ? ["--location=http://isolated.invalid/"] : [],
    `--allow-read=${dir.root}`,
    dir.path(isGuarded ? "shut.js" : "bare.js"),
    dir.url("p/echo.ts"),
  ];
  const { command, ...launch } = isGuarded
    ? (await import("../internal/platform/tether.ts")).tethered(Deno.execPath(), flags)
    : { command: Deno.execPath(), args: flags };
  const child = new Deno.Command(command, { ...launch, stdin: "piped", stdout: "piped" }).spawn();
  const [writer, reader] = [child.stdin.getWriter(), child.stdout.getReader({ mode: "byob" })];
  let buffer = new ArrayBuffer(65_536);
  const [encoder, decoder] = [new TextEncoder(), new TextDecoder()];
  const echo: Echo = async (value) => {
    writer.write(encoder.encode(`${JSON.stringify(value)}\n`));
    const bytes = (await reader.read(new Uint8Array(buffer))).value!;
    buffer = bytes.buffer;
    return JSON.parse(decoder.decode(bytes));
  };
  await echo({ n: 0 });
  return { echo, close: () => writer.close().then(() => child.status) };
}

interface More {
  echo: Echo;
  loop(fn: (value: { n: number }) => { n: number }, count: number): Promise<void>;
  body(size: number, chunk: number): Promise<Response>;
}

async function more(): Promise<More> {
  const { IsolatedRegistry } = await import("../isolate/mod.ts");
  return await new IsolatedRegistry<More>({ base: dir.base, path: "./p/" }).item("more");
}

async function capnWeb(): Promise<More> {
  const { RpcSession } = await import("capnweb");
  const args = ["run", "--quiet", ...CONFIG, dir.path("capnweb.js")];
  const child = new Deno.Command(Deno.execPath(), { args, stdin: "piped", stdout: "piped" })
    .spawn();
  const [writer, reader] = [child.stdin.getWriter(), child.stdout.getReader({ mode: "byob" })];
  const read = async (buffer: Uint8Array<ArrayBuffer>) => (await reader.read(buffer)).value!;
  const transport = lineTransport(read, (bytes) => void writer.write(bytes));
  return new RpcSession(transport).getRemoteMain() as never;
}

const calls = (echo: Echo, atOnce: number) => () =>
  timed(async () => {
    const one = async (n: number) => {
      if ((await echo({ n })).n !== n) throw new Error("A wrong answer");
    };
    for (let n = 0; n < 4000; n += atOnce) {
      await (atOnce === 1 ? one(n) : Promise.all(Array.from({ length: atOnce }, (_, n) => one(n))));
    }
  }, 4000);

const times = await raceApart(import.meta, "A call of an isolated plugin", {
  "One at a time": async () => calls((await (await ours())()).echo, 1),
  "1,000 at once": async () => calls((await (await ours())()).echo, 1000),
  "A bare child": async () => calls((await bare()).echo, 1),
  async "Cap'n Web"() {
    const remote = await capnWeb();
    return calls((value) => remote.echo(value), 1);
  },
  async "A lent call, from the plugin"() {
    const [remote, { lend }] = [await more(), await import("../isolate/mod.ts")];
    return () => timed(() => remote.loop(lend((value) => value), 4000), 4000);
  },
  async "Comlink over a worker"() {
    const remote = (await import("comlink")).wrap<{ echo: Echo }>(
      new Worker(dir.url("worker.js"), { type: "module" }),
    );
    return calls(async (value) => await remote.echo(value), 1);
  },
}, ROUNDS);
if (times) {
  ratio("time of a bare child", times["One at a time"]! / times["A bare child"]!);
  ratio("time of Comlink", times["One at a time"]! / times["Comlink over a worker"]!);
  ratio("time of Cap'n Web", times["One at a time"]! / times["Cap'n Web"]!);
  ratio("throughput at once", times["One at a time"]! / times["1,000 at once"]!);
  ratio(
    "a lent call, of a plain one",
    times["A lent call, from the plugin"]! / times["One at a time"]!,
  );
}

for (const [title, size, chunk] of [["100 MB", 1e8, 50_000], ["5 MB", 5e6, 1000]] as const) {
  const download = (open: () => Promise<More>) => async () => {
    const remote = await open();
    return () =>
      timed(async () => {
        let total = 0;
        for await (const bytes of (await remote.body(size, chunk)).body!) total += bytes.length;
        if (total !== size) throw new Error("A wrong length");
      });
  };
  const bodies = await raceApart(
    import.meta,
    `A Response of ${title}, in chunks of ${chunk / 1000} kB`,
    {
      "Isolated": download(more),
      "Cap'n Web": download(capnWeb),
    },
  );
  if (bodies) ratio("faster than Cap'n Web", bodies["Cap'n Web"]! / bodies.Isolated!);
}

const opening = (open: () => Promise<{ close(): Promise<unknown> }>) => async () => {
  let opened;
  const time = await timed(async () => opened = await open());
  await opened!.close();
  return time;
};
const starts = await raceApart(import.meta, "The first use of an isolated plugin", {
  "item()": async () => opening(await ours()),
  "A bare child": () => Promise.resolve(opening(bare)),
  "A bare child with the same guards": () => Promise.resolve(opening(() => bare(true))),
}, ROUNDS);
if (starts) {
  const [ours, bare, guarded] = Object.values(starts) as [number, number, number];
  ratio("time of a bare child", ours / bare);
  ratio("time of one with the same guards", ours / guarded);
  ratio("the guards alone, of a bare child", guarded / bare);
}

// Only the first time counts, when the host's own code has not run yet.
const once = async (measure: () => Promise<number>) => {
  const time = await measure();
  return () => Promise.resolve(time);
};
const colds = await raceApart(import.meta, "The same, as the first thing that a host does", {
  "item()": async () => await once(opening(await ours())),
  "A bare child": () => once(opening(bare)),
}, 3 * ROUNDS);
if (colds) ratio("time of a bare child", colds["item()"]! / colds["A bare child"]!);
// The bare child and the worker would keep a contender's process alive.
Deno.exit();
