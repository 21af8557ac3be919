// A pack of widgets is published to JSR, and a site whose tenant wraps one of them is deployed.
import { assertEquals } from "@std/assert";
import { freePort, run, spawn, systemTest, tree, until } from "./_helpers.ts";
import { appConfig, serveJsr, thisPackage } from "./_jsr.ts";
import { envFor, lacks, OLD_DENO, WORKERD } from "./_runtimes.ts";
import { workerdConfig } from "./_workerd.ts";

const API = {
  exports: { ".": "./mod.ts" },
  files: { "/mod.ts": "export interface Widget { render(): string }" },
};

const CARD = `export const slots: { children: "many" } = { children: "many" };
/** A box. */
export default class Card {
  constructor(readonly options: { title: string; children?: string[] }) {}
  render(): string { return \`[\${this.options.title}\${this.options.children ?? ""}]\`; }
}`;

const site = (from: string) => ({
  "deno.json": JSON.stringify({ ...JSON.parse(appConfig()), lock: true }),
  "north/card.ts": `import type { PluginOf } from "${from}";
    import type pack from "jsr:@acme/widgets";
    export const wrap = (Card: PluginOf<typeof pack, "card">) => class extends Card {
      override render() { return \`*\${super.render()}*\`; }
    };`,
  "app.ts": `import { Widgets } from "${from}";
    import pack from "jsr:@acme/widgets";
    import north from "./north.gen.ts";
    const site = Widgets.extend({ items: pack, base: import.meta });
    const tenant = site.extend({ items: north });
    // @ts-expect-error: the title is text
    void (() => tenant.widget("card", { title: 1 }));
    export async function page(): Promise<string> {
      const built = await tenant.buildTree({ type: "card", title: "a", children: ["b"] });
      const miss = await tenant.widget(String("crad")).catch((error) => error.suggestions);
      const plain = await site.widget("card", { title: "c" });
      return [built.render(), plain.render(), miss, await tenant.list()].join(" ");
    }
    export default { fetch: async (): Promise<Response> => new Response(await page()) };`,
  "main.ts": 'import { page } from "./app.ts"; console.log(await page());',
});
const PAGE = "*[ab]* [c] card card";

async function ok(runtime: string, args: string[], cwd: string, env: Record<string, string>) {
  const { code, out, err } = await run(runtime, args, { cwd, env: { ...env, ...envFor(runtime) } });
  assertEquals(code, 0, out + err);
  return out;
}

/** Writes the pack's manifest, has Deno check it as for publishing, and gives the package. */
async function publishedPack() {
  await using jsr = await serveJsr({ "@x/factory": thisPackage(), "@acme/api": API });
  const config = { name: "@acme/widgets", version: "0.1.0", license: "MIT", exports: "./mod.ts" };
  using dir = tree({
    "deno.json": JSON.stringify({ ...JSON.parse(appConfig()), ...config }),
    "w/card.ts": CARD,
  });
  const deno = (...args: string[]) => ok(Deno.execPath(), args, dir.root, jsr.env);
  for (const flags of [[], ["--schemas", "--satisfies", "jsr:@acme/api@^0.1.0#Widget"]]) {
    await deno("run", "-qRW", "jsr:@x/factory/cli", "manifest", "w", "-o", "mod.ts", ...flags);
    dir.write("publish.json", JSON.stringify({ ...config, lock: false }));
    await deno("publish", "--dry-run", "--allow-dirty", "--config", "publish.json");
  }
  return {
    exports: { ".": "./mod.ts" },
    files: { "/mod.ts": dir.read("mod.ts"), "/w/card.ts": CARD },
  };
}

systemTest("a tenant wraps a widget of a published pack, on Deno and on workerd", async (t) => {
  const packages = {
    "@x/factory": thisPackage(),
    "@acme/api": API,
    "@acme/widgets": await publishedPack(),
  };
  await using jsr = await serveJsr(packages);
  for (const from of ["jsr:@x/factory", "jsr:@x/factory/edge"]) {
    using dir = tree(site(from));
    const deno = (...args: string[]) => ok(Deno.execPath(), args, dir.root, jsr.env);
    await deno(
      "run",
      "-qRW",
      "jsr:@x/factory/cli",
      "manifest",
      "north",
      "-o",
      "north.gen.ts",
      "--satisfies",
      "jsr:@acme/api#Widget",
    );

    await t.step(`${from}: types`, async () => void await deno("check", "main.ts"));
    for (const runtime of [Deno.execPath(), OLD_DENO]) {
      await t.step(`${from}: ${runtime === OLD_DENO ? "Deno 2.5" : "Deno"}`, async () => {
        await ok(runtime, ["install", "--entrypoint", "main.ts"], dir.root, jsr.env);
        assertEquals(
          await ok(runtime, ["run", "-R", "--cached-only", "main.ts"], dir.root, jsr.env),
          `${PAGE}\n`,
        );
      });
    }
    await deno("bundle", "app.ts", "-o", "bundle.js");
    for (const flags of [[], ["nodejs_compat"]]) {
      await t.step(`${from}: workerd with [${flags}]`, async () => {
        const port = freePort();
        dir.write("config.capnp", workerdConfig(port, flags));
        await using server = spawn(WORKERD, ["serve", "--verbose", "config.capnp"], {
          cwd: dir.root,
        });
        const get = () => fetch(`http://127.0.0.1:${port}/`).then((response) => response.text());
        await until(() => get().then(() => true, () => false))
          .catch((cause) => Promise.reject(new Error(server.output(), { cause })));
        assertEquals(await get(), PAGE);
      });
    }
  }
}, lacks(WORKERD));
