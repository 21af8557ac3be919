import { escapeControls, messageOf, quote } from "../internal/quote.ts";
import { Filesystem } from "../fs/filesystem.ts";
import { finders } from "../registry/core/finder.ts";
import { type Plugin, type PluginStore, stores } from "../registry/core/store.ts";
import { Registry } from "../registry/registry.ts";
import type { Explanation, RegistryOptions } from "../registry/types.ts";
import { type Flags, UsageError } from "./_command.ts";

/** The flags of every command that takes directories, beside these that take a value. */
export function findingFlags(...values: string[]): { values: string[]; lists: string[] } {
  return { values: ["depth", ...values], lists: ["include", "exclude"] };
}

/** A registry of the places, so that every command resolves names exactly as a program does. */
export async function openRegistry(
  places: string[],
  { depth, include, exclude }: Flags,
  options: RegistryOptions = {},
  onWarning?: (message: string) => void,
): Promise<Registry> {
  const fs = Filesystem.shared();
  for (const place of places) {
    if (
      place.startsWith("deps:")
        ? !place.includes("{name}")
        : place === "" || !await fs.directoryExists(place)
    ) {
      throw new UsageError(
        `${quote(place)} is not a directory, or such as "deps:acme-plugin-{name}".`,
      );
    }
  }
  if (depth !== undefined && !/^\d{1,9}$/.test(String(depth))) {
    throw new UsageError("--depth must be a whole number.");
  }
  const ignore = () => {};
  return new Registry<unknown>({
    ...options,
    base: places.some((place) => place.startsWith("deps:"))
      ? fs.slashDirectory(fs.cwd())
      : undefined,
    path: places.map((place) => place.startsWith("deps:") ? place : fs.absolute(place)),
    depth: depth === undefined ? undefined : Number(depth),
    filter: { include: rulesOf(include), exclude: rulesOf(exclude) },
    log: {
      debug: ignore,
      info: ignore,
      error: ignore,
      warn(message) {
        console.error(`warning: ${message}`);
        onWarning?.(message);
      },
    },
  });
}

function rulesOf(flag: Flags[string]): (string | RegExp)[] | undefined {
  const patterns = [flag ?? []].flat().map(String);
  return patterns.length === 0 ? undefined : patterns.map((pattern) => {
    const [, source, flags] = /^\/(.+)\/([a-z]*)$/s.exec(pattern) ?? [];
    try {
      if (pattern === "") throw new Error("it is empty");
      return source === undefined ? pattern : new RegExp(source, flags);
    } catch (error) {
      throw new UsageError(`${quote(pattern)} is not a pattern: ${messageOf(error)}`);
    }
  });
}

export function storeOf(registry: Registry): PluginStore {
  return stores.get(finders.get(registry)!)!;
}

/** Loads a plugin. Unlike `load`, it takes a wrap whose original is in none of these places. */
export async function loadAlone(registry: Registry, name: string): Promise<Plugin | undefined> {
  return (await storeOf(registry).load(name))[0];
}

export async function explainAll(registry: Registry): Promise<Explanation[]> {
  return await Promise.all((await registry.list()).map((name) => registry.explain(name)));
}

/** A file's URL as a path from the working directory. A package stays as it is. */
export function pathOf(url: string): string {
  return url.startsWith("file:") ? Filesystem.shared().relative(new URL(url)) : url;
}

export function shown(url: string): string {
  return escapeControls(pathOf(url));
}
