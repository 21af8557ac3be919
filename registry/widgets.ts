import { hasFileSystem } from "../internal/platform/runtime.ts";
import { defineRegistry, type RegistryClass } from "./define_registry.ts";

/**
 * A ready registry of widgets, which looks in `./widgets/` beside the application's entry module.
 * That needs `--allow-read`. Where there is no file system, as on workerd, it has no such folder.
 *
 * @example
 * ```ts
 * import { Widgets } from "@x/factory/registry";
 * import { assertEquals } from "@std/assert";
 *
 * const widgets = new Widgets({ widgets: { hello: ({ msg }: { msg: string }) => `<p>${msg}</p>` } });
 * assertEquals(await widgets.widget("hello", { msg: "Hi" }), "<p>Hi</p>");
 * ```
 */
export const Widgets: RegistryClass<"widget"> = /* @__PURE__ */ defineRegistry({
  item: "widget",
  path: /* @__PURE__ */ hasFileSystem() ? ["./widgets/"] : [],
});

/** An instance of {@linkcode Widgets}. */
export type Widgets = InstanceType<typeof Widgets>;
