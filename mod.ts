/**
 * A plugin registry for Deno. It finds plugins by name, loads only those that you use, and builds
 * one object or a whole document from them. It also runs on Node, Bun and workerd.
 *
 * ## Build a document
 *
 * A plugin is a plain function or class, and does not import this library. A document is data that
 * names plugins. {@linkcode Widgets} checks the whole document, and then builds it, children first.
 *
 * ```ts
 * import { Widgets } from "@x/factory";
 * import { assertEquals } from "@std/assert";
 *
 * type Card = { title: string; children: string[] };
 * const card = ({ title, children }: Card) => `${title}: ${children.join(" ")}`;
 * card.slots = { children: "many" } as const; // options that hold widgets
 * const gauge = ({ percent }: { percent: number }) => `${percent}%`;
 *
 * const site = Widgets.extend({ items: { card, gauge } });
 *
 * const page = {
 *   type: "card",
 *   title: "Sales",
 *   children: ["Tea", { type: "gauge", percent: 64 }],
 * };
 * assertEquals(await site.buildTree(page), "Sales: Tea 64%");
 *
 * assertEquals(await site.checkTree({ ...page, children: [{ type: "gague" }] }), [{
 *   path: ["children", 0, "type"],
 *   message: 'Cannot find widget "gague". Did you mean "gauge"?',
 *   suggestions: ["gauge"],
 * }]);
 * ```
 *
 * A plugin may also have a `schema` from zod, ArkType or Valibot, which checks its options.
 *
 * ## Keep plugins in a folder
 *
 * `Widgets` also looks in `./widgets/` beside your script, which needs `--allow-read`. There, the
 * default export of `widgets/gauge.ts` is the widget `gauge`. Make a {@linkcode Registry} to search
 * other folders, or npm and JSR packages.
 *
 * A bundle or an edge function cannot read a folder. This command writes a typed table of the
 * folder, which you pass as `items`:
 *
 * ```sh
 * deno run -RW @x/factory/cli manifest widgets -o widgets.gen.ts
 * ```
 *
 * ## Find the right entry point
 *
 * Import `@x/factory/edge` in an edge function, `@x/factory/hub` to run an application that is made
 * of plugins, and `@x/factory/isolate` to run a plugin with only the permissions that you grant.
 * `storage`, `codec`, `fs` and `base` have records, encodings, files and the base classes.
 *
 * This root module exports the error classes, and everything from `registry`, `factory`, `depot`,
 * `log` and `exporter`. Each of those is an entry point too, and starts faster alone.
 * Importing an entry point needs no permission. The guides are in the `docs/` folder of the
 * repository.
 *
 * @example Replace a widget for one tenant
 * ```ts
 * import { Widgets } from "@x/factory";
 * import { assertEquals } from "@std/assert";
 *
 * const site = Widgets.extend({ items: { logo: () => "Acme", rule: () => "<hr>" } });
 * const tenant = site.extend({ items: { logo: () => "North" } });
 *
 * assertEquals(await tenant.widget("logo"), "North");
 * assertEquals(await tenant.widget("rule"), "<hr>");
 * assertEquals(await site.widget("logo"), "Acme");
 * ```
 *
 * @module
 */
export * from "./internal/errors.ts";
export { Exception } from "./internal/exception.ts";
export type * from "./base/log_like.ts";
export type * from "./internal/type_check.ts";
export * from "./depot/mod.ts";
export * from "./exporter/mod.ts";
export * from "./factory/mod.ts";
export * from "./log/mod.ts";
export * from "./registry/mod.ts";
export { use } from "./use.ts";

/** The exports of `@x/factory/depot`. */
export * as depot from "./depot/mod.ts";
/** The exports of `@x/factory/factory`. */
export * as factory from "./factory/mod.ts";
/** The exports of `@x/factory/log`. */
export * as log from "./log/mod.ts";
/** The exports of `@x/factory/registry`. */
export * as registry from "./registry/mod.ts";
