import { tree } from "../tests/_helpers.ts";
import { raceApart, ratio, timed } from "./_measure.ts";

// It reads and writes as a plugin's process does, and answers each line of JSON with one.
const BARE = `const plugin = new (await import(Deno.args[0])).default();
  const [buffer, encoder, decoder] = [new Uint8Array(65_536), new TextEncoder(), new TextDecoder()];
  for (let size; size = await Deno.stdin.read(buffer);) {
    const value = JSON.parse(decoder.decode(buffer.subarray(0, size)));
    Deno.stdout.writeSync(encoder.encode(JSON.stringify(plugin.echo(value)) + "\\n"));
  }`;
const FILES = {
  "p/echo.ts": "export default class { echo(value: unknown) { return value } }",
  "bare.js": BARE,
  "shut.js": `import { Worker } from "node:worker_threads";
    Object.setPrototypeOf(Worker, null);
    ${BARE}`,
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

async function bare(script = "bare.js") {
  const args = [
    "run",
    "--no-prompt",
    `--allow-read=${dir.root}`,
    dir.path(script),
    dir.url("p/echo.ts"),
  ];
  const child = new Deno.Command(Deno.execPath(), { args, stdin: "piped", stdout: "piped" })
    .spawn();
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
  ratio("throughput at once", times["One at a time"]! / times["1,000 at once"]!);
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
  "A bare child that cannot start workers": () => Promise.resolve(opening(() => bare("shut.js"))),
}, ROUNDS);
if (starts) {
  const [ours, bare, shut] = Object.values(starts) as [number, number, number];
  ratio("time of a bare child", ours / bare);
  ratio("time of one that cannot start workers", ours / shut);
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
