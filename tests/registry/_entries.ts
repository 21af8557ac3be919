import * as edge from "../../edge/mod.ts";
import * as full from "../../registry/mod.ts";

/** Runs a test on each entry point. It is typed as the smaller one, whose programs must move to the other. */
export function onBothEntries(
  name: string,
  fn: (entry: typeof edge) => void | Promise<void>,
): void {
  Deno.test(`edge: ${name}`, () => fn(edge));
  // Without its folder, the full `Widgets` needs no permission.
  const Widgets = full.defineRegistry({ item: "widget" });
  Deno.test(`registry: ${name}`, () => fn({ ...edge, ...full, Widgets } as never));
}

/** A manifest's entry for a module with these exports. */
export function lazy<const Module>(module: Module, onImport = () => {}) {
  return { import: () => (onImport(), Promise.resolve(module)) };
}

/** A module whose wrap puts this mark around what a function returns. */
export function marking(mark: string) {
  return lazy({
    wrap: (inner: (...args: unknown[]) => unknown) => (...args: unknown[]) =>
      `${mark}(${inner(...args)})`,
  });
}
