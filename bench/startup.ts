import { deno, MOD, run, tree } from "../tests/_helpers.ts";
import { appConfig, serveJsr, thisPackage } from "../tests/_jsr.ts";
import { race, ratio, show, timed } from "./_measure.ts";

const example = (from: string) =>
  `import { Widgets } from "${from}"; console.log(await Widgets.widget("hello", { msg: "Hi" }));`;

await using jsr = await serveJsr({ "@x/factory": thisPackage() });
using dir = tree({
  "deno.json": appConfig(),
  "empty.js": "",
  "ours.js": `import "${MOD}";`,
  "awilix.js": 'import "awilix";',
  "widgets/hello.ts": "export default (args: { msg: string }) => `<p>${args.msg}</p>`;",
  "example.ts": example("jsr:@x/factory"),
  "narrow.ts": example("jsr:@x/factory/registry"),
  "listed.ts": `import { Widgets } from "jsr:@x/factory/edge";
    import items from "./manifest.ts";
    console.log(await Widgets.extend({ items }).widget("hello", { msg: "Hi" }));`,
  "by_hand.ts":
    'const name = "hello"; console.log((await import(new URL(`./widgets/${name}.ts`, import.meta.url).href)).default({ msg: "Hi" }));',
});
const timing = (start: () => Promise<{ code: number; err: string }>) => () =>
  timed(async () => {
    const { code, err } = await start();
    if (code !== 0) throw new Error(err);
  });
const script = (name: string) => timing(() => deno("run", ["-A", dir.path(name)]));
const inApp = (...args: string[]) =>
  timing(() => run(Deno.execPath(), args, { cwd: dir.root, env: jsr.env }));
const app = (...args: string[]) => inApp("run", "-qR", ...args);

const imports = await race({
  "nothing": script("empty.js"),
  "mod.ts": script("ours.js"),
  "awilix": script("awilix.js"),
}, 31);
show("A process that only imports", imports);
ratio("time of awilix", imports["mod.ts"]! / imports.awilix!);

await inApp("run", "-qRW", "jsr:@x/factory/cli", "manifest", "widgets", "-o", "manifest.ts")();
await inApp("bundle", "--minify", "listed.ts", "-o", "bundle.js")();

const first = await race({
  "import() by hand": app("by_hand.ts"),
  "the root module, from a local JSR": app("example.ts"),
  "the same, with lazy dynamic imports": app("--unstable-lazy-dynamic-imports", "example.ts"),
  "@x/factory/registry": app("narrow.ts"),
  "@x/factory/edge, with a manifest": app("listed.ts"),
  "the same as a bundle": app("bundle.js"),
}, 31);
show("A process that loads one widget", first);
const { "import() by hand": byHand, ...ours } = first;
for (const [way, time] of Object.entries(ours)) ratio(`${way}, time by hand`, time / byHand!);
console.log(`  → that bundle has ${Deno.statSync(dir.path("bundle.js")).size} bytes`);
