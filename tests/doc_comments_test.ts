// The reference is in doc comments, so this checks what an editor and JSR really show of them.
// `deno doc --lint` accepts several ways of writing a comment that nobody ever sees.
import { assert, assertEquals } from "@std/assert";
import { join, relative, toFileUrl } from "@std/path";
import { CONFIG, deno, ROOT, systemTest } from "./_helpers.ts";
import { languageServer } from "./_lsp.ts";

/** What this test reads of the output of `deno doc --json`. */
interface Documented {
  name?: string;
  accessibility?: string;
  jsDoc?: { doc?: string; tags?: { kind: string }[] };
  location: { filename: string; line: number };
}

interface Declaration extends Documented {
  kind: string;
  declarationKind: string;
  def?: { hasBody?: boolean } & Partial<Record<MemberKind, Documented[]>>;
}

interface Module {
  module_doc?: Documented["jsDoc"];
  symbols: { name: string; declarations: Declaration[] }[];
}

const MEMBER_KINDS = ["constructors", "methods", "properties", "callSignatures"] as const;
type MemberKind = typeof MEMBER_KINDS[number];

const hasTag = (jsDoc: Documented["jsDoc"], tag: string) =>
  !!jsDoc?.tags?.some(({ kind }) => kind === tag);

const isPublic = ({ accessibility, jsDoc }: Documented) =>
  accessibility !== "private" && !hasTag(jsDoc, "internal");

/**
 * The parts of a declaration that need a comment. A member's own page on JSR shows only its last
 * declaration, so a setter and the implementation of an overloaded method need one too. A function's
 * page shows its overloads.
 */
function partsOf(declaration: Declaration, isOverloaded: boolean): Documented[] {
  const { kind, declarationKind, def } = declaration;
  if (declarationKind !== "export" || kind === "reference" || !isPublic(declaration)) return [];
  if (kind === "function" && isOverloaded && def?.hasBody) return [];
  return [
    declaration,
    ...MEMBER_KINDS.flatMap((members) => def?.[members] ?? []).filter(isPublic),
  ];
}

systemTest(
  "each entry point has an example, and each public member and overload a comment",
  async () => {
    const { exports } = JSON.parse(Deno.readTextFileSync(`${ROOT}deno.json`));
    const entries = Object.values<string>(exports).map((path) => join(ROOT, path));
    const { code, out, err } = await deno("doc", ["--json", ...entries]);
    assertEquals(code, 0, err);

    const gaps = new Set<string>();
    const shown = (url: string) => relative(toFileUrl(ROOT).href, url);
    let count = 0;
    for (const [url, { module_doc, symbols }] of Object.entries<Module>(JSON.parse(out).nodes)) {
      if (!module_doc?.doc || !hasTag(module_doc, "example")) gaps.add(`${shown(url)} @module`);
      for (const { name, declarations } of symbols) {
        const parts = declarations.flatMap((each) => partsOf(each, declarations.length > 1));
        count += parts.length;
        for (const { name: member = "", jsDoc, location } of parts) {
          if (!jsDoc?.doc?.trim()) gaps.add(`${shown(location.filename)} ${name} ${member}`.trim());
        }
      }
    }
    assert(count > 500, `Only ${count} declarations were found.`);
    assertEquals([...gaps], []);
  },
);

const registryCalls = (entry: string) => ({
  setUp: `import { defineRegistry, Registry, Widgets } from "${entry}";
    const site = Widgets.extend({ items: { rule: () => "-" } });
    const registry = new Registry();
    const Steps = defineRegistry({ item: "step" });`,
  calls: [
    'Widgets.widget("rule")',
    "Widgets.widgets()",
    "Widgets.extend({})",
    'Widgets.buildTree("text")',
    'Widgets.checkTree("text")',
    'new Widgets().widget("rule")',
    'site.widget("rule")',
    'site.buildTree("text")',
    'site.mock("rule", () => "=")',
    'registry.item("rule")',
    'registry.load("rule")',
    "registry.loadAll()",
    "registry.extend({})",
    'Steps.step("trim")',
  ],
});

const PROGRAMS = {
  root: registryCalls("@x/factory"),
  edge: registryCalls("@x/factory/edge"),
  objects: {
    setUp: `import { Depot, Factory } from "@x/factory";
      const factory = new Factory(Date, { epoch: 0 });
      const depot = new Depot({ create: () => new Date() });`,
    calls: [
      'factory.resolve("epoch")',
      'depot.fetch("now")',
      'depot.store("now", new Date())',
      'depot.inject("now", new Date())',
      'depot.withInjection("now", new Date(), () => {})',
      "depot.scope(() => {})",
      "depot.close()",
    ],
  },
  hub: {
    setUp: `import { Hub } from "@x/factory/hub";
      const hub = new Hub({});`,
    calls: [
      'Hub.from("app.yaml")',
      "hub.start()",
      'hub.get("db")',
      'hub.call("saved")',
      'hub.pipe("render", "text")',
      'hub.configure("db", {})',
      "hub.status()",
      "hub.stop()",
    ],
  },
};

systemTest("an editor shows a comment for each of the main calls", async () => {
  await using server = await languageServer(ROOT, { config: CONFIG[1], importMap: CONFIG[3] });
  const silent = [];
  for (const [name, { setUp, calls }] of Object.entries(PROGRAMS)) {
    // The file is only open in the editor, and is never saved.
    const uri = toFileUrl(join(ROOT, `tests/hover_${name}.ts`)).href;
    await server.open(uri, `${calls.join(";\n")};\n${setUp}`);
    for (const [line, call] of calls.entries()) {
      const hover = await server.hover(uri, line, call.indexOf(".") + 1);
      const textAfterSignature = hover.replace(/^\s*```[^]*?```/, "").trim();
      if (textAfterSignature === "") silent.push(`${name}: ${call}`);
    }
  }
  assertEquals(silent, []);
});
