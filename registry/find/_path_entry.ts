import { slashed } from "../../internal/platform/native_path.ts";
import type { RegistryOptions } from "../types.ts";
import { DependencySource, DEPS, PLACEHOLDER } from "./_dependency_source.ts";
import { DirectorySource } from "./_directory_source.ts";
import { type Probe, TemplateSource } from "./_template_source.ts";
import { type Base, hasScheme, isPathLike, locate } from "./locations.ts";
import type { Resolver } from "./resolver.ts";
import type { Source } from "../core/source.ts";

/** A name that nothing has, which shows where a prefix leads. */
const PROBE = "x-factory-probe";
/** A URL holds the braces of `{name}` escaped. */
const ESCAPED = "%7Bname%7D";

export function isTemplate(entry: string | URL): boolean {
  return String(entry).replaceAll(ESCAPED, PLACEHOLDER).includes(PLACEHOLDER);
}

export function isDeps(entry: string | URL): boolean {
  return String(entry).startsWith(DEPS);
}

export interface EntryParts extends Pick<RegistryOptions, "log" | "depth" | "importer"> {
  item: string;
  resolver: Resolver;
  probe: Probe;
}

/** Decides what kind of place an entry of the search path is. */
export function sourceFor(entry: string | URL, base: Base, parts: EntryParts): Source {
  const { item, resolver, log, depth, probe } = parts;
  const hasImporter = parts.importer !== undefined;
  const warn = (message: string) => (log ?? console).warn(message);
  const template = (label: string, wasFolder = false) =>
    new TemplateSource(label, { resolver, hasImporter, wasFolder, warn, probe });
  if (isDeps(entry)) return new DependencySource(String(entry), resolver);

  const isBare = typeof entry === "string" && !hasScheme(entry) && !isPathLike(entry);
  if (isTemplate(entry)) {
    if (!isBare) return template(locate(entry, base, item).replaceAll(ESCAPED, PLACEHOLDER));
    const [head = "", ...tail] = entry.split(PLACEHOLDER);
    const { url, extension } = head.includes("/") && leadsTo(head, resolver) || {};
    return template(url && !extension ? [url, ...tail].join(PLACEHOLDER) : entry);
  }

  const prefix = isBare && /^[@#]|\/$/.test(entry) ? slashed(entry, "/") : undefined;
  const lead = prefix ? leadsTo(prefix, resolver) : undefined;
  // What no import map or package has heard of is a relative directory.
  const isPrefix = prefix && (lead || /^[@#]/.test(prefix));
  const place = isPrefix ? lead?.url ?? prefix : slashed(locate(entry, base, item), "/");
  if (place.startsWith("file:")) {
    return new DirectorySource(place, {
      log,
      depth,
      anyExtension: hasImporter,
      only: lead?.extension,
    });
  }
  // It was written as a folder, and was one until its package was published.
  const wasFolder = !isPrefix && typeof entry === "string" && !hasScheme(entry);
  return template(place, wasFolder);
}

/**
 * Where the start of a bare specifier leads: to the `url` of a folder or a site, or with none, into
 * a package. `imports` of a package.json may add an `extension`.
 */
function leadsTo(
  start: string,
  resolver: Resolver,
): { url?: string; extension?: string } | undefined {
  let place;
  try {
    place = resolver.place(start + PROBE);
  } catch {
    // Each look-up will meet the same fault, and report it.
    return {};
  }
  if (typeof place === "string") return place === "unknown" ? undefined : {};
  const [url = "", rest] = place.target.split(PROBE);
  if (!/^(?:file|https?):/.test(url) || (start.endsWith("/") && !url.endsWith("/"))) return {};
  if (rest === "") return { url };
  return start.startsWith("#") && /^\.\w+$/.test(rest ?? "") ? { url, extension: rest } : {};
}
