// The README's two ways to get this unpublished package: link a checkout, or publish a renamed copy.
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { copyCheckout } from "./_checkout.ts";
import { canRun, ROOT, run, systemTest, tree } from "./_helpers.ts";
import { publishedPackage, serveJsr, stdPackages } from "./_jsr.ts";
import { blocksOf } from "./_manual.ts";
import { follow, Project } from "./_reader.ts";
import { envFor, lacks, OLD_DENO } from "./_runtimes.ts";

const readme = () => blocksOf("README.md");
const linkConfig = () => readme().find(({ file }) => file === "deno.json")!.text;

systemTest("the README works with a linked checkout", async () => {
  await using jsr = await serveJsr(await stdPackages());
  using project = new Project(jsr.env);
  copyCheckout(project.path("factory"));
  await project.type("mkdir app && cd app");
  await project.save("deno.json", linkConfig());
  await follow(readme(), project);
  await project.type("deno run --allow-read @x/factory/cli list widgets");
  project.assertPrinted("hello  widgets/hello.ts");
});

systemTest("Deno 2.5 runs a linked checkout with the addition that the README names", async () => {
  await using jsr = await serveJsr(await stdPackages());
  const files = readme().filter(({ kind }) => kind === "ts");
  using dir = tree(Object.fromEntries(files.map(({ file, text }) => [`app/${file}`, text])));
  dir.write("app/deno.json", linkConfig().replace("{", '{ "nodeModulesDir": "auto",'));
  copyCheckout(dir.path("factory"));
  const printed = async (...args: string[]) => {
    const options = { cwd: dir.path("app"), env: { ...jsr.env, ...envFor(OLD_DENO) } };
    const { code, out, err } = await run(OLD_DENO, ["run", "--allow-read", ...args], options);
    assertEquals(code, 0, err);
    return out;
  };
  assertStringIncludes(await printed("main.ts"), "Hello, Ada! Goodbye.");
  assertStringIncludes(await printed("layers.ts"), "HELLO, ADA!");
  assertStringIncludes(
    await printed("@x/factory/cli", "list", "widgets"),
    "widgets/hello.ts",
  );
}, lacks(OLD_DENO));

systemTest("a copy that is renamed as the README says can be published and used", async () => {
  using copy = tree();
  copyCheckout(copy.root);
  const steps = readme().find(({ text }) => text.includes("deno publish"))!.text;
  const rename = steps.split("\n")[0];
  const renamed = await run("sh", ["-c", `git init && git add . && ${rename}`], { cwd: copy.root });
  assertEquals(renamed.code, 0, renamed.err);

  // JSR is not asked for anything: @std comes from npm, and the registry is on loopback.
  await using jsr = await serveJsr({ "@acme/factory": publishedPackage(`${copy.root}/`) });
  const config = JSON.parse(copy.read("deno.json"));
  const imports = JSON.parse(Deno.readTextFileSync(`${ROOT}tools/npm_imports.json`));
  copy.write("deno.json", JSON.stringify({ ...config, ...imports }));
  const dryRun = await run(Deno.execPath(), ["publish", "--dry-run", "--allow-dirty"], {
    cwd: copy.root,
    env: jsr.env,
  });
  assertEquals(dryRun.code, 0, dryRun.err);
  assertStringIncludes(dryRun.err, `@acme/factory@${config.version}`);

  using project = new Project(jsr.env);
  await project.type("deno add jsr:@acme/factory");
  const blocks = readme().map((block) => ({
    ...block,
    text: block.text.replaceAll("@x/factory", "@acme/factory"),
  }));
  await follow(blocks, project);
  await project.type("deno run -RW jsr:@acme/factory/cli manifest widgets -o widgets.gen.ts");
  await project.type("deno check widgets.gen.ts");
  assert(project.complaints.length === 0, project.complaints.join("\n"));
}, !(canRun("git", "--version") && canRun("perl", "-v")) && "needs git and perl");
