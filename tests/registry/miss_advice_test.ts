// The advice in the error for a missing plugin must fit the cause.
import { assertEquals, assertRejects } from "@std/assert";
import { NotFoundError, Registry } from "../../mod.ts";
import { deno, systemTest, tree } from "../_helpers.ts";

const PLUGIN = "export default () => 1;";

const adviceIn = (message: string) =>
  ["manifest", '"base"', "reload()"].filter((words) => message.includes(words));

systemTest("a miss in a bundle leads to advice on a manifest", async () => {
  using dir = tree({
    "widgets/a.js": PLUGIN,
    "main.js": `import { Registry } from "@x/factory/registry";
      for (const base of [undefined, import.meta]) {
        await new Registry({ base, path: ["./widgets/"] }).item("b")
          .catch((error) => console.log(JSON.stringify(error.message)));
      }`,
  });
  const adviceOf = async (file: string) =>
    (await deno("run", ["-R", dir.path(file)])).out.trim().split("\n").map((line) =>
      adviceIn(JSON.parse(line))
    );
  assertEquals(await adviceOf("main.js"), [['"base"'], []]);

  const { code, err } = await deno("bundle", ["-o", dir.path("dist/a.js"), dir.path("main.js")]);
  assertEquals(code, 0, err);
  assertEquals(await adviceOf("dist/a.js"), [["manifest", '"base"'], ["manifest"]]);
});

systemTest("a file that came after its folder was read leads to advice on reload", async () => {
  for (const [file, name] of [["w/b.js", "b"], ["w/chart/b.js", "chart.b"], ["new/b.js", "b"]]) {
    using dir = tree({ "w/chart/a.js": PLUGIN });
    const registry = new Registry({ base: dir.url("main.js"), path: ["./w/", "./new/"] });
    const advice = async () =>
      adviceIn((await assertRejects(() => registry.item(name), NotFoundError)).message);
    assertEquals(await advice(), []);

    dir.write(file!, PLUGIN);
    // The filesystem's clock is coarse, so the test sets the time itself.
    const later = new Date(Date.now() + 5000);
    Deno.utimeSync(dir.path(file!.replace("/b.js", "")), later, later);
    assertEquals(await advice(), ["reload()"]);
    await registry.reload();
    assertEquals(await registry.item(name), 1);
  }
});
