import { assert, assertEquals } from "@std/assert";
import { dependencyOrder } from "../internal/order.ts";
import { deno, ROOT, systemTest, tree } from "./_helpers.ts";
import { thisPackage } from "./_jsr.ts";

/** A folder may import only from those with a lower number. "" is the root. */
const FLOORS: Record<string, number> = {
  internal: 0,
  base: 1,
  exporter: 1.5,
  fs: 1.5,
  factory: 2,
  depot: 2,
  log: 2,
  registry: 3,
  edge: 4,
  codec: 4,
  storage: 5,
  isolate: 5,
  hub: 6,
  cli: 7,
  "": 7,
};

/** What each source file imports, types and lazy imports included. */
function imports(): Map<string, string[]> {
  return new Map(
    Object.entries(thisPackage().files).map(([path, text]) => {
      const code = text.replace(/^\s*(?:\/?\*|\/\/).*/gm, "");
      const specifiers = Array.from(
        code.matchAll(/(?:\bfrom |\bimport[ (])"([^"$]+)"/g),
        (match) => match[1]!,
      );
      return [
        path,
        specifiers.map((each) =>
          each.startsWith(".") ? new URL(each, `file://${path}`).pathname : each
        ),
      ];
    }),
  );
}

const folder = (path: string) => /^\/(\w+)\//.exec(path)?.[1] ?? "";
const allEdges = () =>
  [...imports()].flatMap(([from, all]) => all.map((to) => [from, to] as const));

systemTest("a name that starts with _ is imported only inside its own top-level folder", () => {
  const edges = allEdges().filter(([, to]) => to.includes("/_"));
  assert(edges.length > 50);
  assertEquals(edges.filter(([from, to]) => folder(from) !== folder(to)), []);
});

systemTest("a folder imports only from floors below it, and from @std", () => {
  const edges = allEdges();
  assert(edges.length > 300);
  const allowed = (from: string, to: string) =>
    to.startsWith("/")
      ? folder(from) === folder(to) || FLOORS[folder(to)]! < FLOORS[folder(from)]!
      : /^(@std\/|node:)/.test(to) ||
        (from.startsWith("/codec/builtin/") && /^(js-yaml|smol-toml)$/.test(to));
  assertEquals(edges.filter(([from, to]) => !allowed(from, to)), []);
});

systemTest("no files import each other", () => {
  const graph = imports();
  const cycles: string[][] = [];
  dependencyOrder(graph.keys(), (path) => graph.get(path) ?? [], (_, cycle) => cycles.push(cycle));
  assertEquals(cycles, []);
});

systemTest("importing any entry point needs no permission and prints nothing", async () => {
  const entries = Object.values(thisPackage().exports).map((path) =>
    `import "${new URL(`../${path}`, import.meta.url)}";`
  );
  using dir = tree({ "main.js": entries.join("\n") });
  assertEquals(await deno("run", [dir.path("main.js")]), { code: 0, out: "", err: "" });
});

// Whatever is added here can never be taken away.
systemTest("each entry point exports just this, and use() has a tag for it", async () => {
  const expected: Record<string, string> = {
    base:
      "Base BuildError Exception Filter InvalidError LoadError NotFoundError Prototype Url mixin",
    codec: "Codecs codec",
    depot: "Depot",
    exporter: "Exporter",
    factory: "ClassCache Factory",
    fs:
      "Directory File Filesystem MemoryFilesystem Path VirtualFilesystem Visitor bin cwd dir file path",
    hub: "Hub",
    log: "FileLogger Logger stdHandler strftime",
    registry: "Registry Widgets defineRegistry",
    storage: "Storage Storages openStorage",
  };
  const { use } = await import("../mod.ts");
  assertEquals(
    Object.keys(thisPackage().exports).sort(),
    [".", ...[...Object.keys(expected), "cli", "edge", "isolate"].map((name) => `./${name}`)]
      .sort(),
  );
  assertEquals(Object.keys(await import("../isolate/mod.ts")), ["IsolatedRegistry", "lend"]);
  assertEquals(
    Object.keys(await import("../edge/mod.ts")).join(" "),
    "BuildError Exception InvalidError LoadError NotFoundError Registry Widgets defineRegistry",
  );
  for (const [name, symbols] of Object.entries(expected)) {
    const module = await import(`${ROOT}${name}/mod.ts`);
    assertEquals(Object.keys(module).join(" "), symbols);
    assertEquals(await use(`:${name}` as string), { ...module });
  }
  assertEquals(
    Object.keys(await use(":all")).sort(),
    Object.values(expected).join(" ").split(" ").sort(),
  );
});
