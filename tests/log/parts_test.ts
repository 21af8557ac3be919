import { assert, assertEquals } from "@std/assert";
import { MemoryFilesystem } from "../../fs/mod.ts";
import { backends } from "../../internal/platform/backend.ts";
import { FileLogger } from "../../mod.ts";
import { captured, deno, MOD, systemTest, tree, WINDOWS } from "../_helpers.ts";

const format = "<message>";

systemTest("maxSize goes on in numbered parts, across restarts, and maxFiles counts them", () => {
  for (const buffer of [0, 64]) {
    using dir = tree({ "app-2026-07-13.log": "old", "app-2026-07-14.01.log": "not ours" });
    const options = {
      filenameFormat: dir.path("app-<DATE>.log"),
      now: () => new Date("2026-07-14T12:00Z"),
      timeZone: "UTC",
      format,
      maxSize: 8,
      buffer,
    };
    const write = (lines: string, more = {}) => {
      using log = new FileLogger({ ...options, ...more });
      for (const line of lines.split(" ")) log.info(line);
      log.flush();
      return log.expandFilename();
    };
    const part = (n: number | string) => dir.read(`app-2026-07-14${n ? `.${n}` : ""}.log`);
    write("é 22 333 much-too-long 5");
    assertEquals(write("6 7777"), dir.path("app-2026-07-14.4.log"));
    assertEquals([0, 1, 2, 3, 4].map(part), [
      "é\n22\n",
      "333\n",
      "much-too-long\n",
      "5\n6\n",
      "7777\n",
    ]);
    write(Array(7).fill("1234567").join(" "), { maxFiles: 3 });
    assertEquals(dir.list(), ["01", 10, 11, 9].map((n) => `app-2026-07-14.${n}.log`));
    write("a");
    assertEquals(part(12), "a\n");
  }
});

systemTest(
  "with several processes no line is lost or split, and a part overshoots by a write of each",
  async () => {
    using dir = tree({
      "main.js": `import { FileLogger } from "${MOD}";
      const [id, buffer] = Deno.args, log = new FileLogger({ filename: "logs/app.log", format: "<message>", maxSize: 5000, keepOpen: id > 1, buffer: +buffer });
      for (let n = 0; n < 3000; n++) log.info(id + ":" + n);`,
    });
    const results = await Promise.all(
      [0, 100, 0, 100].map((buffer, id) =>
        deno("run", [id ? "-RW" : "-W", "main.js", `${id}`, `${buffer}`], { cwd: dir.root })
      ),
    );
    assertEquals(results.map(({ err }) => err).join(""), "");
    const parts = dir.list("logs").map((name) => dir.read(`logs/${name}`));
    const expected = [0, 1, 2, 3].flatMap((id) =>
      Array.from({ length: 3000 }, (_, n) => `${id}:${n}`)
    );
    assertEquals(parts.join("").split("\n").slice(0, -1).sort(), expected.sort());
    assert(parts.every((text) => text.length <= 5000 + 3 * 100));
  },
  WINDOWS && "needs atomic appends, which Wine lacks",
);

systemTest("maxFiles removes the dated folders that it empties", () => {
  using dir = tree({ "logs/2024/12/31.log": "", "logs/2025/01/01.log": "", "logs/2025/notes": "" });
  new FileLogger({
    filenameFormat: dir.path("logs/%Y/%m/%d.log"),
    maxFiles: 1,
    now: () => new Date("2026-07-14T12:00Z"),
  }).info("a");
  assertEquals([dir.list("logs"), dir.list("logs/2025")], [["2025", "2026"], ["notes"]]);
});

systemTest(
  "release lets the file go until the next line, and its name holds after a chdir",
  async () => {
    // The working directory is the whole process's, and other test files run beside this one.
    using dir = tree({
      "elsewhere/.keep": "",
      "main.ts": `import { FileLogger } from "${MOD}";
        import { file } from "@x/factory/fs";
        using log = new FileLogger({ filename: "a.log", format: "${format}", keepOpen: true, buffer: 100 });
        log.info("1"), log.release();
        Deno.renameSync("a.log", "moved.log");
        const name = log.expandFilename();
        Deno.chdir("elsewhere");
        log.info("2");
        const beforeFlush = Array.from(Deno.readDirSync(".."), ({ name }) => name).sort();
        log.flush();
        console.log(JSON.stringify([name, beforeFlush, await file(log.expandFilename()).text()]));`,
    });
    const { out, err } = await deno("run", ["-A", "main.ts"], { cwd: dir.root });
    assertEquals(
      out,
      `${JSON.stringify(["a.log", ["elsewhere", "main.ts", "moved.log"], "2\n"])}\n`,
      err,
    );
    assertEquals([dir.read("moved.log"), dir.read("a.log")], ["1\n", "2\n"]);
  },
);

systemTest("a line that was cut short is ended, and its end counts towards maxSize", () => {
  using dir = tree({ "a.log": "tor", "b.log": "torn" });
  for (const name of ["a.log", "b.log"]) {
    using log = new FileLogger({ filename: dir.path(name), format, maxSize: 8 });
    log.info("new");
  }
  assertEquals(["a.log", "b.log", "b.1.log"].map(dir.read), ["tor\nnew\n", "torn", "new\n"]);
});

systemTest("a logger that others have left behind goes on in the newest part", () => {
  for (const keepOpen of [false, true]) {
    for (const maxFiles of [2, 99]) {
      using dir = tree();
      const options = { filename: dir.path("a.log"), format, maxSize: 4, maxFiles };
      using slow = new FileLogger({ ...options, keepOpen });
      using fast = new FileLogger(options);
      slow.info("old");
      for (const line of ["1", "222", "333", "444", "5"]) fast.info(line);
      slow.info("6");
      assertEquals(dir.read("a.5.log"), "5\n6\n");
    }
  }
});

Deno.test("ten times the parts take about ten times the work, and just maxFiles are kept", async () => {
  async function entriesListed(parts: number, maxFiles: number | undefined) {
    const filesystem = new MemoryFilesystem();
    const backend = backends.get(filesystem)!;
    let count = 0;
    backends.set(filesystem, {
      ...backend,
      readDirectorySync(path) {
        const entries = backend.readDirectorySync(path);
        count += entries.length;
        return entries;
      },
    });
    using log = new FileLogger({ filesystem, filename: "/a.log", format, maxSize: 1, maxFiles });
    for (let n = 0; n < parts; n++) {
      log.info(n);
      assertEquals(backend.readDirectorySync("/").length, Math.min(n + 1, maxFiles ?? parts));
    }
    const oldest = parts - (maxFiles ?? parts - 1);
    assertEquals(await filesystem.readFile(`/a.${oldest}.log`), `${oldest}\n`);
    return count;
  }
  assertEquals(await entriesListed(1000, undefined), await entriesListed(100, undefined));
  for (const share of [0.5, 0.9]) {
    const [few, many] = [
      await entriesListed(100, 100 * share),
      await entriesListed(1000, 1000 * share),
    ];
    assert(many < 20 * few, `${few} entries for 100 parts, and ${many} for 1,000`);
  }
});

Deno.test("a fixed filename that looks like a format is kept, with a warning", () => {
  using warnings = captured("warn");
  const filesystem = new MemoryFilesystem();
  const names = ["app-<DATE>.log", "app-%Y.log", "100%.log", "<app>.log"];
  assertEquals(
    names.map((filename) => new FileLogger({ filesystem, filename }).expandFilename()),
    names,
  );
  assertEquals(
    warnings.lines.map((line) => /is, (\S+) included.*"filenameFormat"/.exec(line)?.[1]),
    ["<DATE>", "%Y"],
  );
});
