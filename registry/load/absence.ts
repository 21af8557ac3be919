import { messageOf } from "../../internal/quote.ts";
import { isNpmOrJsr, parsePackage } from "../find/packages.ts";
import { tryResolve } from "../find/resolver.ts";

const MARK = "-x-factory-probe";
const NOT_IN_NODE_MODULES =
  /Could not find (?:"([^"]*)" in a node_modules folder|a matching package for '([^']*)')/;

/**
 * Whether a failed import says that `specifier` itself is not there. This is the last resort, for
 * what cannot be resolved beforehand: JSR, Deno's own cache of npm, a URL, or the user's importer.
 * Runtimes give one code to that and to a plugin's own missing import, so only the words can tell.
 * Anything that is not recognised counts as broken.
 */
export function saysAbsent(
  error: unknown,
  specifier: string,
  packageMayBeAbsent: boolean,
  resolve = (specifier: string): string | undefined => tryResolve(import.meta, specifier),
): boolean {
  const message = messageOf(error);
  if (/^https?:/.test(specifier)) {
    return message.startsWith(`Module not found "${new URL(specifier)}"`);
  }
  const url = resolve(specifier);
  if ([specifier, url].some((each) => message.startsWith(`Module not found "${each}"`))) {
    return true;
  }
  // An import map may know a package by another name than its registry does.
  const { name, subpath } = parsePackage(isNpmOrJsr(url ?? "") ? url! : specifier) ?? {};
  if (name === undefined) return false;

  const [, jsrExport, jsrPackage] = /^Unknown export '([^']*)' for '(@[^@']+)/.exec(message) ?? [];
  if (jsrExport !== undefined) return jsrExport === `.${subpath}` && jsrPackage === name;

  // If it was the plugin's own import that failed, the plugin itself does resolve.
  const npmExport = /Package subpath '([^']*)' is not defined by "exports"/.exec(message)?.[1];
  if (npmExport !== undefined) return npmExport === `.${subpath}` && !url?.startsWith("file:");

  const missing = /Cannot find module '([^']*)'/.exec(message)?.[1];
  if (missing !== undefined) {
    return missing === url
      ? !!subpath && resolve(neighbourOf(specifier))?.replaceAll(MARK, "") === url
      : missing === specifier && !url;
  }

  return packageMayBeAbsent && !url?.startsWith("file:") && [
    `npm package '${name}' does not exist`,
    `JSR package not found: ${name}\n`,
    `Could not find a matching package for '${specifier}'`,
    `Cannot find package '${name}'`,
    `Could not find package '${name}'`,
    `Could not find "${name}" in a node_modules folder`,
    `Import "${specifier}" not a dependency`,
  ].some((words) => `${message}\n`.includes(words));
}

/** Whether Deno says that the package of one of these is not in a node_modules that it leaves to the user. */
export function saysUninstalled(error: unknown, ...specifiers: string[]): boolean {
  const words = NOT_IN_NODE_MODULES.exec(messageOf(error));
  const missing = words?.[1] ?? words?.[2];
  const name = missing && parsePackage(missing)?.name;
  return !!name && specifiers.some((specifier) => parsePackage(specifier)?.name === name);
}

/** If this leads to a file as the specifier does, any name would, and the package promised none. */
export function neighbourOf(specifier: string): string {
  return specifier.replace(/(\.[cm]?js)?$/, `${MARK}$1`);
}
