import {
  assert,
  assertEquals,
  assertFalse,
  assertNotEquals,
  assertStringIncludes,
} from "@std/assert";
import { Hub } from "../../hub/mod.ts";
import { lend } from "../../isolate/mod.ts";
import { Exception, InvalidError, LoadError, NotFoundError } from "../../mod.ts";
import {
  CONFIG,
  deno,
  fails,
  memoryLog,
  NO_SIGNALS,
  ROOT,
  sleep,
  spawn,
  systemTest,
  tree,
  until,
} from "../_helpers.ts";
import { BUN, installLibrary, lacks, RUNTIMES } from "../_runtimes.ts";
import { isAlive, RUNNER, setUp } from "./_plugins.ts";

const NOT_LINUX = Deno.build.os !== "linux" && "needs Linux";
const ISOLATE = new URL("../../isolate/mod.ts", import.meta.url);

function block(ms: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

systemTest("a call that is slow or too large fails alone", async () => {
  await using s = setUp({}, { timeout: 1000 });
  const a = await s.registry.item("a");
  const [pid, gate] = [await a.pid(), Promise.withResolvers<void>()];
  const words = 'timed out: its method "run" took over 1000 ms';
  await Promise.all([
    fails(() => a.run("await new Promise(() => {})"), Exception, words),
    fails(
      () => a.run("await args[0](); this.wasLate = true; return () => {}", () => gate.promise),
      Exception,
      words,
    ),
    fails(() => a.run('return "é".repeat(9e6)'), InvalidError, "16 MiB"),
    fails(() => a.run("return new Uint8Array(17e6)"), InvalidError, "16 MiB"),
    fails(() => a.run('await args[0]("x".repeat(17e6))', () => {}), InvalidError, "16 MiB"),
  ]);
  // An answer that comes after all is no bad message.
  gate.resolve();
  await until(() => a.run("return this.wasLate"));
  assertEquals(await a.pid(), pid);
});

systemTest("calls that queue behind each other's work do not end the process", async () => {
  await using s = setUp({}, { timeout: 1000 });
  const a = await s.registry.item("a");
  await a.run("this.work = () => { for (const end = Date.now() + 250; Date.now() < end;); }");
  const fn = await a.run("return this.work") as () => Promise<void>;
  const outcomes = await Promise.allSettled(Array.from({ length: 8 }, () => fn()));
  assertEquals([outcomes[0]!.status, outcomes[7]!.status], ["fulfilled", "rejected"]);
  assertEquals(await a.echo(1), 1);
});

systemTest("time in which the host is blocked does not count against a call", async () => {
  await using s = setUp({}, { timeout: 1000 });
  const a = await s.registry.item("a");
  const calls = [a.echo(1), a.run("return await args[0]() + await args[0]()", () => 1)];
  block(1300);
  assertEquals(await Promise.all(calls), [1, 2]);
  assertEquals(await a.run("return args[0]() ?? 3", lend(() => block(1300))), 3);
});

systemTest("many large answers at once wait their turn", async () => {
  await using s = setUp();
  const a = await s.registry.item("a");
  const code =
    "return Promise.all(Array.from({ length: 20 }, (_, n) => args[0](n).then((bytes) => bytes[7e6])))";
  const answer = (n: number) => new Uint8Array(8e6).fill(n);
  for (const callback of [answer, (n: number) => sleep(1).then(() => answer(n))]) {
    assertEquals(await a.run(code, callback), [...Array(20).keys()]);
  }
});

systemTest("a process that spins between calls is ended, even on a lent function", async () => {
  await Promise.all(["", "args[0](() => {})"].map(async (work) => {
    await using s = setUp({}, { timeout: 1500 });
    const a = await s.registry.item("a");
    const pid = await a.run(
      `setTimeout(() => { for (;;) ${work}; }, 50); return Deno.pid`,
      lend((fn: () => void) => void fn()),
    );
    await until(() => !isAlive(pid as number));
    await fails(() => a.pid(), Exception, "is gone", "timed out");
  }));
});

const FILL = "this.all = []; for (;;) this.all.push(new Uint8Array(4e6).fill(1))";

systemTest("totalMemory is kept from outside, in a call and between calls", async () => {
  await using s = setUp({}, { memory: 64, totalMemory: 150 });
  const [a, b] = [await s.registry.item("a"), await s.registry.item("b")];
  const slowly =
    `${FILL}, Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10), console.log(this.all.length)`;
  await fails(() => a.run(slowly), Exception, "totalMemory of 150 MiB");
  assert(
    Number(/\d+$/.exec(s.log.lines.findLast((line) => line.startsWith("info: plugin"))!)) < 75,
  );
  const pid = await b.run(`setTimeout(() => { ${slowly} }, 1500); return Deno.pid`) as number;
  await until(() => !isAlive(pid));
  await fails(() => b.pid(), Exception, "totalMemory");
}, NOT_LINUX);

systemTest("where the host cannot look, a process reports its own memory", async () => {
  using dir = tree({
    "p/a.js": RUNNER,
    "main.js": `import { IsolatedRegistry } from "${ISOLATE}";
      const a = await new IsolatedRegistry({ path: "./p/", totalMemory: 150 }).item("a");
      console.log(await a.run("${FILL}, await new Promise((go) => setTimeout(go, 10))").catch(String));`,
  });
  const { out, err } = await deno("run", ["-R", "--allow-run", "main.js"], { cwd: dir.root });
  assertStringIncludes(out, "totalMemory of 150 MiB", err);
});

systemTest("idle ends a process once nothing in it is held, and that is no death", async () => {
  await using s = setUp({}, { idle: 100 });
  const a = await s.registry.item("a");
  const [pid, stream] = await a.run("return [Deno.pid, ReadableStream.from([1])]") as [
    number,
    ReadableStream,
  ];
  await sleep(400);
  await a[Symbol.asyncDispose]();
  await sleep(400);
  assertEquals(await Array.fromAsync(stream), [1]);
  await until(() => !isAlive(pid));

  // These are dropped, and not disposed of.
  const once = async () => await (await s.registry.item("a")).pid();
  for (let n = 0; n < 3; n++) {
    const pid = await once();
    await until(() => !isAlive(pid));
  }
  assertEquals(s.log.lines.filter((line) => /^(?:warn|error)/.test(line)), []);
});

systemTest(
  "stop ends one plugin's process, loaded or not, and the next item starts afresh",
  async () => {
    await using s = setUp({ "p/stuck.js": 'console.log("loading"); for (;;);' });
    const [a, b] = [await s.registry.item("a"), await s.registry.item("b")];
    const [pid, waiting] = [
      await a.pid(),
      fails(() => a.run("await new Promise(() => {})"), Exception, "it was stopped"),
    ];
    await s.registry.stop("A");
    assertFalse(isAlive(pid));
    await waiting;
    assertNotEquals(await (await s.registry.item("a")).pid(), pid);
    assertEquals(await b.echo(1), 1);

    await s.registry.stop("stuck");
    const loading = fails(() => s.registry.item("stuck"), LoadError, "it was stopped");
    await until(() => s.log.lines.some((line) => line.endsWith("loading")));
    await Promise.all([s.registry.stop("stuck"), loading]);
    await fails(() => s.registry.stop("stuk"), NotFoundError, 'Did you mean "stuck"?');
  },
);

systemTest("stop fails an item whose process is yet to start, and no later one", async () => {
  await using s = setUp({ "p/loud.js": `console.log("ran"); ${RUNNER}` });
  const early = fails(() => s.registry.item("loud"), LoadError, "it was stopped");
  await Promise.all([s.registry.stop("loud"), early]);
  assertFalse(s.log.lines.some((line) => line.endsWith("ran")));

  const waits = () => s.log.lines.some((line) => line.includes("died 5 times"));
  for (let n = 0; n < 5; n++) {
    await fails(async () => (await s.registry.item("a")).run("Deno.exit()"), Exception, "ended");
  }
  const due = fails(() => s.registry.item("a"), LoadError, "it was stopped");
  await until(waits);
  await s.registry.stop("a");
  const [a] = await Promise.all([s.registry.item("a"), due]);
  assertEquals(await (await s.registry.item("a")).pid(), await a.pid());
});

systemTest("a refusal that ends a process names the grant, and no flag", async () => {
  await using s = setUp();
  const a = await s.registry.item("a");
  const code = 'setTimeout(() => Deno.env.get("X_KEY")); await new Promise(() => {})';
  const error = await fails(() => a.run(code), Exception, "ended", '{ env: ["X_KEY"] }');
  assertFalse(error.message.includes("--allow"), error.message);
});

systemTest("after a reload, the old process ends the streams that it has begun", async () => {
  await using s = setUp();
  const a = await s.registry.item("a");
  const [pid, stream] = await a.run("return [Deno.pid, ReadableStream.from(Array(99).keys())]") as [
    number,
    ReadableStream,
  ];
  s.write("p/a.js", `${RUNNER};`);
  assertEquals((await s.registry.reload()).changed, ["a"]);
  await sleep(50);
  assertEquals((await Array.fromAsync(stream)).length, 99);
  await until(() => !isAlive(pid));
});

systemTest("a component whose stop hangs is ended before its next version starts", async () => {
  for (const hang of ["await new Promise(() => {})", "for (;;);"]) {
    using dir = tree({
      "far.js":
        `export default (_, { notes }) => ({ start: () => notes.add(Deno.pid), async stop() { ${hang} } })`,
    });
    const [pids, wereAlive] = [[] as number[], [] as boolean[]];
    const add = (pid: number) => {
      wereAlive.push(pids.some(isAlive));
      pids.push(pid);
    };
    const hub = new Hub({
      path: dir.root,
      items: { notes: () => ({ add }) },
      components: {
        notes: {},
        far: { isolate: { denied: "absent", totalMemory: 500 }, needs: "notes", stopTimeout: 200 },
      },
      log: memoryLog(),
    });
    await hub.start();
    await hub.restart("far");
    assertEquals([wereAlive, hub.status().get("far")!.state], [[false, false], "running"]);
    await fails(() => hub.stop(), Error, "did not stop within 200 ms");
  }
});

systemTest("Ctrl+C to the process group of run lets an isolated component stop", async () => {
  using dir = tree({
    "app.yaml": "path: .\ncomponents: { far: { isolate: { grants: { write: [./saved] } } } }",
    "far.js":
      'export default { stop: () => Deno.writeTextFile(new URL("saved", import.meta.url), "all") }',
  });
  const args = ["run", "-qA", ...CONFIG, `${ROOT}cli/mod.ts`, "run", "app.yaml"];
  await using host = spawn(Deno.execPath(), args, { cwd: dir.root, detached: true });
  await host.sees(/Running/);
  Deno.kill(-host.pid, "SIGINT");
  assertEquals([(await host.ended).code, dir.read("saved")], [0, "all"], host.output());
}, NO_SIGNALS);

systemTest("a plugin that spins does not outlive its host, however that ends", async () => {
  using dir = tree({
    "p/a.mjs": "export default () => (tell) => { tell(Deno.pid); for (;;); }",
    "main.mjs":
      `import process from "node:process"; import { IsolatedRegistry, lend } from "@x/factory/isolate";
      const a = await new IsolatedRegistry({ path: "./p/", executable: ${
        JSON.stringify(Deno.execPath())
      } }).item("a");
      await a(lend((pid) => {
        console.log("pid " + pid);
        if (process.argv.at(-1) === "throw") setTimeout(() => { throw new Error("crash") }, 50);
      }));`,
    "package.json": "{}",
  });
  await installLibrary(dir.root);
  for (const [name, [command, ...flags]] of Object.entries(RUNTIMES)) {
    for (const end of ["SIGTERM", "SIGKILL", "throw"] as const) {
      // After an uncaught error, Bun still waits for the call.
      if (name === "bun" && end === "throw") continue;
      await using host = spawn(command!, [...flags, "main.mjs", end], { cwd: dir.root });
      const pid = Number((await host.sees(/pid (\d+)\n/))[1]);
      await (end === "throw" ? host.ended : host.stop(end));
      await until(() => !isAlive(pid));
    }
  }
}, NOT_LINUX || lacks(BUN));
