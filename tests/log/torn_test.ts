import { assertEquals } from "@std/assert";
import { MemoryFilesystem } from "../../fs/mod.ts";
import { FileLogger } from "../../mod.ts";
import { deno, MOD, systemTest, tree } from "../_helpers.ts";
import { onEveryRuntime } from "../_runtimes.ts";

onEveryRuntime("a logger starts on a new line after one that was cut short", {
  files: {},
  script: `const { FileLogger } = await import("@x/factory/log");
    for (const [before, kept] of [["a\\nto", "a\\nto\\n"], ["a\\n", "a\\n"], ["a\\r\\n", "a\\r\\n"], ["", ""]]) {
      for (const more of [{}, { buffer: 64 }, { keepOpen: true }, { maxSize: 100 }]) {
        fs.writeFileSync("app.log", before);
        const log = new FileLogger({ filename: "app.log", format: "<message>", ...more });
        log.info("b"), log.info("c"), log.close();
        assert.equal(fs.readFileSync("app.log", "utf8"), kept + "b\\nc\\n");
      }
    }`,
});

Deno.test("it does so in memory too", async () => {
  const filesystem = new MemoryFilesystem();
  await filesystem.file("/log").write("to");
  new FileLogger({ filesystem, filename: "/log", format: "<message>" }).info("b");
  assertEquals(await filesystem.file("/log").text(), "to\nb\n");
});

systemTest("a logger that may not read still writes, and adds no empty line", async () => {
  using dir = tree({
    "log": "a\n",
    "main.js": `import { FileLogger } from "${MOD}";
      new FileLogger({ filename: Deno.args[0], format: "<message>" }).info("b");`,
  });
  const result = await deno("run", ["--allow-write", dir.path("main.js"), dir.path("log")]);
  assertEquals([result, dir.read("log")], [{ code: 0, out: "", err: "" }, "a\nb\n"]);
});
