import { foldScoped } from "../../internal/names.ts";
import { quote } from "../../internal/quote.ts";
import { suggest } from "../../internal/suggest.ts";
import type { Finder } from "../../registry/find/finder.ts";
import type { Component } from "./_component.ts";

/**
 * The configured components, and then one for each plugin that none of them stands for. `replaced`
 * are the plugins that the file names and live settings have replaced. They must not come back.
 */
export async function autoload(
  configured: Component[],
  replaced: string[],
  read: (name: string, position: number) => Component,
  finder: Finder,
  warn: (message: string) => void,
): Promise<Component[]> {
  const listed = new Map((await finder.catalog()).map(({ name, location }) => [name, location]));
  const taken = new Set(await Promise.all(replaced.map((type) => pluginNamed(type, finder))));
  const components: Component[] = [];
  for (const component of configured) {
    const named = await pluginNamed(component.name, finder);
    const type = await pluginNamed(component.type, finder);
    taken.add(named).add(type);
    components.push({ ...component, spellings: [...new Set([...component.spellings, named])] });
    if (component.enabled || listed.has(named) || await finder.search(type, false)) continue;
    warn(
      `The component ${quote(component.name)} is switched off, but autoload finds no plugin ` +
        `${quote(component.type)}.${suggest(type, listed.keys())}`,
    );
  }
  for (const [name, location] of listed) {
    if (taken.has(name)) continue;
    const component = read(name, components.length);
    const spellings = [name, ...await fullNames(name, finder)];
    const source = finder.sources().find(({ label }) => location.startsWith(label))?.label;
    components.push({ ...component, spellings, source });
  }
  return components;
}

/** The name under which the plugin is listed, which for a package is not its full name. */
async function pluginNamed(written: string, finder: Finder): Promise<string> {
  try {
    return await finder.identify(written);
  } catch {
    // A component's own name need not be fit for a plugin.
    return foldScoped(written);
  }
}

async function fullNames(name: string, finder: Finder): Promise<string[]> {
  if (!finder.hasDeps) return [];
  return (await finder.search(name, false))?.also?.map(foldScoped) ?? [];
}
