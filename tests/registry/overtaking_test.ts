// A reload that read older code, and ends later, must not replace what a later reload has loaded.
import { assertEquals } from "@std/assert";
import { Registry } from "../../mod.ts";
import { memoryLog, sleep, systemTest, until } from "../_helpers.ts";
import { setUp } from "../isolate/_plugins.ts";

Deno.test("an older reload does not overwrite a newer one", async () => {
  const gate = Promise.withResolvers<void>();
  let imports = 0;
  const load = async () => {
    const version = ++imports;
    if (version === 2) await gate.promise;
    return { default: () => version };
  };
  const registry = new Registry({ items: { a: { import: load } }, log: memoryLog() });
  assertEquals(await registry.item("a"), 1);
  const older = registry.reload();
  await until(() => imports === 2);
  await registry.reload();
  gate.resolve();
  await older.then(() => sleep(0));
  assertEquals(await registry.item("a"), 3);
});

systemTest("nor does an older reload of an isolated plugin", async () => {
  await using s = setUp({ "p/x.js": "export default () => 1" }, {
    grants: { x: { read: ["./gate"] } },
  });
  assertEquals(await s.registry.item<number>("x"), 1);
  s.write(
    "p/x.js",
    `console.log("waits");
    const isOpen = () => Deno.stat(${JSON.stringify(s.path("gate"))}).then(() => true, () => false);
    while (!await isOpen()) await new Promise((go) => setTimeout(go, 10));
    export default () => 2`,
  );
  const older = s.registry.reload();
  await until(() => s.log.lines.some((line) => line.endsWith("waits")));
  s.write("p/x.js", "export default () => 3");
  await s.registry.reload();
  s.write("gate", "");
  assertEquals((await older).failed.size, 0);
  assertEquals(await s.registry.item<number>("x"), 3);
});
