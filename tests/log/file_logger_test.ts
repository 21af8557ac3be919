import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { existsSync } from "@std/fs";
import { MemoryFilesystem } from "../../fs/mod.ts";
import { FileLogger, type FileLoggerOptions, InvalidError, Logger } from "../../mod.ts";
import {
  captured,
  deno,
  fails,
  MOD,
  sleep,
  systemTest,
  tree,
  until,
  WINDOWS,
} from "../_helpers.ts";
import { onEveryRuntime } from "../_runtimes.ts";

function setUp(format: string, options: FileLoggerOptions = {}, files: string[] = []) {
  const dir = tree(Object.fromEntries(files.map((name) => [name, "old\n"])));
  let time = new Date("2026-03-10T12:34:56Z");
  const log = new FileLogger({
    filenameFormat: dir.path(format),
    format: "<message>",
    timeZone: "UTC",
    now: () => time,
    ...options,
  });
  return {
    ...dir,
    log,
    at: (text: string) => (time = new Date(text), log),
    [Symbol.dispose]() {
      log.close();
      dir[Symbol.dispose]();
    },
  };
}

systemTest("a line is in the file when the call returns, in folders made as needed", () => {
  const name = WINDOWS ? "a b/%d.log" : "a b/%d <DATE>.log";
  for (const keepOpen of [false, true]) {
    using dir = tree();
    using log = new FileLogger({
      filename: new URL(dir.url(name)),
      format: "<message>",
      keepOpen,
    });
    assertEquals(dir.list(), []);
    const long = "é".repeat(50_000);
    log.info("one"), log.info(long);
    assertEquals(dir.read(name), `one\n${long}\n`);
  }
});

systemTest("a format takes words and codes", () => {
  using s = setUp("<DATE>_<TIME>_<YEAR><MONTH><DAY><HOURS><MINUTES><SECONDS>_%j");
  assertEquals(s.log.expandFilename(), s.path("2026-03-10_12-34-56_20260310123456_069"));
});

systemTest("each line goes to the file of its own time, buffered or not", () => {
  for (const options of [{}, { keepOpen: true }, { buffer: 4096 }]) {
    using s = setUp("<DATE>_%H%z", { timeZone: "Europe/Berlin", ...options });
    s.at("2026-10-18T00:59:59.999Z").info("a");
    s.at("2026-10-25T00:59:59.999Z").info("a week later");
    s.at("2026-10-25T01:00:00.000Z").info("the hour again");
    s.at("2026-10-18T00:00:00.000Z").info("clock set back");
    s.log.close();
    assertEquals(Object.fromEntries(s.list().map((name) => [name, s.read(name)])), {
      "2026-10-18_02+0200": "a\nclock set back\n",
      "2026-10-25_02+0100": "the hour again\n",
      "2026-10-25_02+0200": "a week later\n",
    });
  }
});

systemTest("a buffer is flushed when full, on error, by time and on close", async () => {
  using s = setUp("a", { buffer: 10 });
  s.log.info("éé");
  assertEquals(s.list(), []);
  s.log.info("ééé");
  assertEquals(s.read("a"), "éé\n");
  s.log.error("e");
  assertEquals(s.read("a"), "éé\nééé\ne\n");
  s.log.info("t");
  await until(() => s.read("a").endsWith("t\n"));
  s.log.info("f"), s.log.flush();
  assert(s.read("a").endsWith("f\n"));
  s.log.info("c"), s.log.close(), s.log.info("late");
  assert(s.read("a").endsWith("c\nlate\n"));
});

systemTest(
  "a buffer is flushed however the process ends, with write permission alone",
  async () => {
    for (
      const ending of [
        "",
        "Deno.exit(3)",
        "throw new Error()",
        "Promise.reject(1)",
        "setTimeout(() => x)",
      ]
    ) {
      using dir = tree({
        "100%d/main.js": `import { FileLogger } from "${MOD}";
        const log = new FileLogger({ filename: "out.log", format: "<message>", buffer: 9999, keepOpen: true });
        addEventListener("unload", () => log.info("bye"));
        log.info("kept"); ${ending}`,
      });
      await deno("run", ["--allow-write", "main.js"], { cwd: dir.path("100%d") });
      assertMatch(
        dir.read("100%d/out.log"),
        /^(Deno.*)?$/.test(ending) ? /^kept\nbye\n$/ : /^kept\n/,
      );
    }
  },
);

onEveryRuntime("a buffered line does not keep the process waiting for its timer", {
  files: { "out.log": "" },
  script: `
    const { FileLogger } = await import("@x/factory/log");
    process.once("beforeExit", () => assert.equal(fs.readFileSync("out.log", "utf8"), ""));
    new FileLogger({ filename: "out.log", buffer: 9999, keepOpen: true }).info("late");`,
});

systemTest("several processes never tear a line", async () => {
  using dir = tree({
    "main.js": `import { FileLogger } from "${MOD}";
      const [id, buffer] = Deno.args;
      const log = new FileLogger({ filename: "out.log", format: "<message>", buffer: +buffer, keepOpen: id > "a" });
      for (let i = 0; i < 2000; i++) log.info(id.repeat(i % 100 ? 100 : 20000));`,
  });
  await Promise.all(
    [["a", "0"], ["b", "0"], ["c", "1000"], ["d", "65536"]].map((args) =>
      deno("run", ["-W", "main.js", ...args], { cwd: dir.root })
    ),
  );
  const lines = dir.read("out.log").trimEnd().split("\n");
  assertEquals(lines.length, 8000);
  assert(lines.every((line) => line === line[0]!.repeat(100) || line === line[0]!.repeat(20_000)));
}, WINDOWS && "needs atomic appends, which Wine lacks");

systemTest("a kept-open file that is moved or deleted is reopened", async () => {
  using s = setUp("logs/a", { keepOpen: true });
  s.log.info("1");
  Deno.renameSync(s.path("logs/a"), s.path("moved"));
  await sleep(1000);
  s.log.info("2");
  assertEquals([s.read("moved"), s.read("logs/a")], ["1\n", "2\n"]);
  // Wine keeps the name of a deleted file for as long as it is open.
  if (WINDOWS) Deno.renameSync(s.path("logs/a"), s.path("moved again"));
  Deno.removeSync(s.path("logs"), { recursive: true });
  await sleep(1000);
  s.log.info("3");
  assertEquals(s.read("logs/a"), "3\n");
});

systemTest("maxFiles prunes earlier runs' files, and only those of this format", () => {
  const others = [
    "app-2026-02-30.log",
    "app-2026-13-01.log",
    "app-2026-1-01.log",
    "app-0000-01-01.log",
    "app-2020-01-01.log.gz",
    "app-2020-01-01xlog",
    "app-notes.log",
    "my-app-2020-01-01.log",
  ];
  using s = setUp("app-<DATE>.log", { maxFiles: 2 }, [
    "app-2026-03-09.log",
    "app-2025-12-31.log",
    "app-2019-01-01.log/inner",
    ...others,
  ]);
  s.log.info("x");
  assertEquals(
    s.list(),
    ["app-2019-01-01.log", "app-2026-03-09.log", "app-2026-03-10.log", ...others].sort(),
  );
  s.at("2026-03-11").info("x");
  assert(!s.list().includes("app-2026-03-09.log") && s.list().includes("app-2026-03-10.log"));
});

systemTest("maxFiles orders by the time in the name, whatever the format", () => {
  const cases = {
    "%d-%b-%y": ["01-Mar-26", "28-Feb-26", "31-Dec-25"],
    "%Y/%-m/%Y-%d": ["2025/12/2025-01", "2025/9/2025-30"],
    "%G-W%V-%a": ["2026-W01-Mon", "2025-W52-Sun", "2025-W52-Sat"],
    "%Y-%j_%I%p%z%Z": ["2026-001_01PM+0000UTC", "2026-001_12PM+0000UTC", "2026-001_11AM+0000UTC"],
    "%B %Y": ["February 2026", "January 2026", "September 2025"],
    "%s": ["1700000000", "999999999"],
  };
  for (const [format, names] of Object.entries(cases)) {
    using s = setUp(format, { maxFiles: 2 }, names);
    s.log.info("x");
    assertEquals(names.filter((name) => existsSync(s.path(name))), [names[0]], format);
  }
  using s = setUp("%a", { maxFiles: 2 }, ["Sun", "Mon"]);
  Deno.utimeSync(s.path("Sun"), 1, 1);
  s.log.info("x");
  assertEquals(s.list(), ["Mon", "Tue"]);
});

systemTest("on a full disk, the failure is printed once and no line is lost", () => {
  using err = captured("error");
  using log = new FileLogger({ filename: "/dev/full", format: "<message>", keepOpen: true });
  log.info("one"), log.info("two");
  assertStringIncludes(err.lines[0]!, "No space left");
  assertEquals(err.lines.slice(1), ["one", "two"]);
}, Deno.build.os !== "linux" && "needs /dev/full");

systemTest("onError gets the lines, may itself log or throw, and logging recovers", () => {
  using err = captured("error");
  const lost: string[][] = [];
  using s = setUp("blocked/a", {
    buffer: 100,
    onError(error, lines) {
      lost.push(lines);
      if (lost.length > 1) throw error;
      s.log.error("from handler");
    },
  }, ["blocked"]);
  s.log.info("one"), s.log.error("two"), s.log.error("three");
  assertEquals([lost, err.lines.slice(1)], [[["one", "two"], ["three"]], [
    "from handler",
    "three",
  ]]);
  Deno.removeSync(s.path("blocked"));
  s.log.error("four");
  assertEquals(s.read("blocked/a"), "four\n");
});

systemTest("a refused permission names the flag, and does not throw", async () => {
  using dir = tree({
    "main.js": `import { FileLogger } from "${MOD}";
      new FileLogger({ filenameFormat: "%Y.log", maxFiles: 1 }).info("precious"); console.log("alive")`,
  });
  const { out, err } = await deno("run", ["main.js"], { cwd: dir.root });
  assertEquals(out, "alive\n");
  assertMatch(err, /--allow-write[^]*precious[^]*--allow-read/);
});

Deno.test("FileLogger refuses bad options", async () => {
  await fails(() => new FileLogger({}), InvalidError, "either");
  await fails(() => new FileLogger({ filename: "a", filenameFormat: "b" }), InvalidError, "either");
  await fails(() => new FileLogger({ filename: "a", maxFiles: 2 }), InvalidError, "filenameFormat");
  await fails(() => new FileLogger({ filenameFormat: "<DAET>" }), InvalidError, '"DATE"');
  await fails(() => new FileLogger({ filenameFormat: "%N" }), InvalidError, "%N");
  await fails(() => new FileLogger({ filename: "a", buffer: -1 }), InvalidError, "buffer");
  await fails(() => new FileLogger({ fileName: "a" } as never), InvalidError, '"filename"');
});

Deno.test("a line that cannot be written is printed, unless `also` has put it on the console", () => {
  const filesystem = new MemoryFilesystem({ files: { "taken/file": "" } });
  const format = "<message>";
  const others = {
    console: new Logger({ format }),
    array: new Logger({ error: [] }),
    file: new FileLogger({ filesystem, filename: "other.log" }).child({}),
  };
  using printed = captured("error");
  for (const [name, also] of Object.entries(others)) {
    new FileLogger({ filesystem, filename: "taken", format, also }).error(name);
  }
  assertEquals(printed.lines.filter((line) => line in others), ["console", "array", "file"]);
});
