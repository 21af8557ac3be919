// A manifest has one entry for each name, so it cannot hold both a wrap and the plugin that it wraps.
import { Filesystem } from "../fs/filesystem.ts";
import { quote } from "../internal/quote.ts";
import { chooseExport, type Module } from "../registry/core/exports.ts";
import type { Registry } from "../registry/registry.ts";
import type { Explanation } from "../registry/types.ts";
import { quietly } from "./_command.ts";
import { pathOf, storeOf } from "./_plugins.ts";

const CURE = "Write one manifest for each layer, and pass each one to its own extend({ items }).";
const IMPORT_TIMEOUT = 60_000;

/** Throws if one of these plugins is a wrap whose original a manifest would leave out. */
export async function refuseLostOriginals(
  registry: Registry,
  plugins: Explanation[],
): Promise<void> {
  const faults: string[] = [];
  for (const plugin of plugins) {
    const fault = plugin.shadows.length > 0 && await faultOf(registry, plugin);
    if (fault) faults.push(fault);
  }
  if (faults.length > 0) throw new Error([...faults, CURE].join("\n"));
}

async function faultOf(
  registry: Registry,
  { name, shadows }: Explanation,
): Promise<string | undefined> {
  const store = storeOf(registry);
  const found = await store.finder.find(name);
  // The search for an original skips the rest of the wrap's own folder, such as card.js beside card.ts.
  const original = shadows.find((location) => !found?.shadows?.includes(location));
  if (!original || found?.origin.kind !== "file") return;
  if (!mayBeWrap(await Filesystem.shared().file(found.origin.path).text())) return;

  const [wrap, lost] = [found.location, original].map((url) => quote(pathOf(url)));
  try {
    const module = await quietly(() => store.importModule(found, IMPORT_TIMEOUT));
    if (!chooseExport(module as Module, name).isWrap) return;
    return `${wrap} wraps ${lost}, and one manifest cannot hold both.`;
  } catch {
    // A manifest may be written where the plugins cannot run, so this is no reason to fail.
    store.finder.settings.log?.warn(
      `${wrap} seems to wrap ${lost}, and one manifest cannot hold both. ${CURE}`,
    );
  }
}

/** Only an import can tell for sure. This spares every other plugin from being run. */
function mayBeWrap(source: string): boolean {
  const exportsWrap =
    /\bexport\s+(?:const|let|var|(?:async\s+)?function)\s+wrap\b|\bexport\s*\{[^}]*\bwrap\b|\bexports\.wrap\b/;
  return exportsWrap.test(source) && !/^\s*export\s+default\b/m.test(source);
}
