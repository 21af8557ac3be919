import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { CONFIG, deno, ROOT, run, systemTest, tree } from "./_helpers.ts";

const dashboard = (cwd: string, ...args: string[]) =>
  deno("run", ["-RW", `${ROOT}/examples/dashboard/main.ts`, ...args], { cwd });

systemTest("the dashboard renders its sample, and logs to a dated file", async () => {
  using dir = tree();
  const { code, out } = await dashboard(dir.root);
  assertEquals(code, 0);
  assertStringIncludes(out, "Weekly target [#############.......] 64%");
  assertMatch(dir.list("logs").join(), /^dashboard-\d{4}-\d\d-\d\d\.log$/);
  assertStringIncludes(dir.read(`logs/${dir.list("logs")}`), "sample/widgets/gauge.ts");
});

systemTest("the dashboard takes the user's file and widgets, and shows what it can", async () => {
  using dir = tree({
    "mine/widgets/text.ts": "export default () => ({ render: () => ['my text'] })",
    "mine/a.json": `\ufeff${
      JSON.stringify({
        title: "\x1b[2J",
        widgets: [{ type: "text" }, { type: "tabel" }, {
          type: "gauge",
          label: "Disk",
          percent: 5,
        }],
      })
    }`,
    "b.json": '{\n"widgets": oops }',
    "c.json": "[]",
  });
  const { code, out } = await dashboard(dir.root, "mine/a.json");
  assertEquals(code, 1);
  assertMatch(out, /^== {2}\[2J ==\n\nmy text\n\n! .*Did you mean "table"[^]*\n\nDisk: 5%\n$/);
  for (
    const [file, words] of [["b.json", "line 2"], ["c.json", '"widgets"'], [
      "none.json",
      "none.json",
    ]]
  ) {
    const { code, err } = await dashboard(dir.root, file!);
    assertEquals([code, err.split("\n").length], [1, 2]);
    assertStringIncludes(err, words!);
  }
});

systemTest("the depot example queries real databases", async () => {
  assertEquals(
    (await deno("run", [`${ROOT}/examples/depot/databases.ts`])).out,
    "tea: in stock\ncocoa: sold out\n",
  );
});

systemTest("deno task start runs the dashboard with the user's own Deno", async () => {
  const { tasks, ...config } = JSON.parse(Deno.readTextFileSync(`${ROOT}/deno.json`));
  const start = tasks.start.replace(
    "examples/",
    `${CONFIG.map((word) => `'${word}'`).join(" ")} '${ROOT}'examples/`,
  );
  using dir = tree({
    "deno.json": JSON.stringify({ ...config, tasks: { start } }),
    "package.json": Deno.readFileSync(`${ROOT}/package.json`),
  });
  const { code, out, err } = await run(Deno.execPath(), ["task", "start"], { cwd: dir.root });
  assertEquals(code, 0, err);
  assertStringIncludes(out, "Weekly target");
  assertStringIncludes(out, 'Tue: rain\nRefused: Requires env access to "USER"');
});

systemTest(
  "a faulty dashboard gets every fault with its path, and the sample's schema is current",
  async () => {
    const children = [{ type: "gauge", percent: "x" }, { type: "table" }, 7];
    using dir = tree({
      "a.json": JSON.stringify({ widgets: [{ type: "group", title: "P", children }] }),
    });
    const { code, out } = await dashboard(dir.root, "a.json");
    assertEquals([code, ...out.match(/(?<=! )[\w.]+/g)!], [
      1,
      "widgets.0.children.0.percent",
      "widgets.0.children.1.rows",
      "widgets.0.children.2",
    ]);
    assertEquals(
      JSON.parse((await dashboard(dir.root, "--schema")).out),
      JSON.parse(Deno.readTextFileSync(`${ROOT}/examples/dashboard/sample/dashboard.schema.json`)),
    );
  },
);
