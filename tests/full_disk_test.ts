// A limit on file size makes a write stop part of the way, as a disk that fills up does.
import { assertEquals, assertMatch } from "@std/assert";
import { file } from "../fs/mod.ts";
import { Exception } from "../mod.ts";
import { CONFIG, deno, fails, MOD, run, systemTest, tree } from "./_helpers.ts";

const NOT_LINUX = Deno.build.os !== "linux" && "needs Linux";

/** Runs main.js with files limited to 1,024 bytes. */
async function cramped(cwd: string) {
  // First without the limit, so that Deno's own caches are full.
  await deno("cache", ["main.js"], { cwd });
  const command = [Deno.execPath(), "run", "-qA", "--no-code-cache", ...CONFIG, "main.js"];
  return await run("bash", ["-c", 'trap "" XFSZ; ulimit -f 1; exec "$@"', "-", ...command], {
    cwd,
    env: { DENO_COVERAGE_DIR: "" },
  });
}

systemTest("writing a file on a full disk is an error that says so", async () => {
  await fails(() => file("/dev/full").write("x"), Exception, "/dev/full", "No space left");
}, NOT_LINUX);

systemTest("a store that runs out of room leaves the old record, and no other file", async () => {
  using dir = tree({
    "main.js":
      `const storage = await (await (await import("${MOD}")).use("openStorage")).openStorage("file:data");
      await storage.store("a", "old");
      await storage.store("a", "x".repeat(5000)).catch((error) => console.log(error.message));
      console.log(await storage.fetch("a"));`,
  });
  assertMatch(
    (await cramped(dir.root)).out,
    /^storage error - Cannot store the record "a": .*too large.*\nold\n$/,
  );
  assertEquals(dir.list("data"), ["r-a.rec"]);
}, NOT_LINUX);

systemTest(
  "a log line that is cut short is reported whole, and the next starts afresh",
  async () => {
    using dir = tree({
      "main.js": `import { FileLogger } from "${MOD}";
      const onError = (_, lines) => console.log(lines.map((line) => line[0] + line.length).join());
      const log = new FileLogger({ filename: "log", format: "<message>", buffer: 4096, onError });
      for (const letter of "abc") log.info(letter.repeat(600));
      log.flush();
      Deno.truncateSync("log", 700);
      log.error("next");`,
    });
    assertEquals((await cramped(dir.root)).out, "b600,c600\n");
    assertEquals(dir.read("log"), `${"a".repeat(600)}\n${"b".repeat(99)}\nnext\n`);
  },
  NOT_LINUX,
);
