import { InvalidError } from "../../internal/errors.ts";
import { quote } from "../../internal/quote.ts";
import { isObject, isPlainObject } from "../../internal/kinds.ts";
import { either, LOCATION, type Rule } from "../../internal/options.ts";
import { entryModule } from "../../internal/platform/modules.ts";
import { isAbsolute, slashed, toFileUrl } from "../../internal/platform/native_path.ts";
import { hasFileSystem } from "../../internal/platform/runtime.ts";
import { isModule } from "./_plugin_files.ts";

import type { ModuleMeta } from "../types.ts";

export type Base = string | URL | ModuleMeta | undefined;

export const BASE: Rule = either(LOCATION, [
  "import.meta",
  // Where there are no files, as on workerd, import.meta has no URL.
  (base) => isMeta(base) || (!hasFileSystem() && isPlainObject(base) && base.url === undefined),
]);

export function isMeta(base: unknown): base is ModuleMeta {
  return isObject(base) && typeof base.url === "string" && URL.canParse(base.url);
}

/** Two letters at least, since one is a Windows drive. */
export function hasScheme(text: string): boolean {
  return /^[a-z][a-z\d+.-]+:/i.test(text);
}

/** Whether the text can only be a path, and not the name of a package. */
export function isPathLike(text: string): boolean {
  return /^\.\.?(?:[/\\]|$)/.test(text) || isAbsolute(text);
}

export function checkBase(base: Base, type: string): void {
  if (typeof base !== "string" || isAbsolute(base) || (hasScheme(base) && URL.canParse(base))) {
    return;
  }
  throw new InvalidError(
    type,
    `"base" must be a URL such as import.meta.url, or an absolute path, not ${quote(base)}.`,
  );
}

/**
 * Gives the URL of a location. Text without a scheme is a path, in which `#`, `?` and `%` are
 * ordinary characters. A relative one is taken from `base`, or else from the entry module.
 */
export function locate(location: string | URL, base: Base, type: string): string {
  if (location instanceof URL) return location.href;
  if (hasScheme(location)) return location.startsWith("file:") ? new URL(location).href : location;
  if (isAbsolute(location)) return toFileUrl(location).href;
  const from = baseUrl(base);
  const escaped = `./${location.replace(/[%#?\s]/g, encodeURIComponent)}`;
  if (from !== undefined && URL.canParse(escaped, from)) return new URL(escaped, from).href;
  throw new InvalidError(
    type,
    `Cannot tell what ${quote(location)} is relative to. ${
      hasFileSystem()
        ? 'Pass the option "base": import.meta.url.'
        : 'This runtime has no file system. Write a manifest with the command "manifest", and pass that.'
    }`,
  );
}

/** The URL that a base stands for. Default: the entry module's. */
export function baseUrl(base: Base): string | undefined {
  if (base === undefined) return entryModule();
  if (typeof base === "object" && !(base instanceof URL)) return base.url;
  if (base instanceof URL || hasScheme(base)) return String(base);
  return isModule(base) ? toFileUrl(base).href : slashed(toFileUrl(base).href, "/");
}
