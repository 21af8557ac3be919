import { InvalidError } from "../internal/errors.ts";
import {
  BOOLEAN,
  checkOptions,
  integer,
  MILLISECONDS,
  RECORD,
  type Rule,
  TEXT,
} from "../internal/options.ts";
import { readableEnvironment } from "../internal/platform/child_process.ts";
import { host, realPathIfAny } from "../internal/platform/host.ts";
import { fromFileUrl, resolve, slashed } from "../internal/platform/native_path.ts";
import { isWindows } from "../internal/platform/runtime.ts";
import { describe, quote } from "../internal/quote.ts";
import { type Base, locate } from "../registry/find/locations.ts";
import type { Grants } from "./types.ts";

/** How many characters the flags for packages may take. A command line on Windows has 32,767. */
const WINDOWS_ROOM = 20_000;

export const LIMITS: Record<string, Rule> = {
  timeout: MILLISECONDS,
  memory: integer(16, 2 ** 20),
  totalMemory: integer(16, 2 ** 20),
  denied: ['"error" or "absent"', (value) => value === "error" || value === "absent"],
  executable: TEXT,
};

/** Each of these rules describes the items of a grant's list, and tests one item. */
const PATHS: Rule = [
  "paths",
  (item) =>
    item instanceof URL
      ? item.protocol === "file:"
      : typeof item === "string" && /^[^\0]+$/.test(item),
];
// Deno splits these at commas, and has no way to escape one.
const NAMES: Rule = [
  "names without commas",
  (item) => typeof item === "string" && /^[^\0,]+$/.test(item),
];
const RULES = {
  read: PATHS,
  write: PATHS,
  net: NAMES,
  env: NAMES,
  sys: NAMES,
  import: NAMES,
  run: NAMES,
  ffi: PATHS,
};

type Kind = keyof typeof RULES;

/** Whether the name is that of a permission that can be granted, such as `net`. */
export function isKind(name: string): name is Kind {
  return Object.hasOwn(RULES, name);
}

/** Whether the items of this permission's list are paths. */
export function takesPaths(kind: string): boolean {
  return isKind(kind) && RULES[kind] === PATHS;
}

export function checkGrants(type: string, grants: unknown): asserts grants is Grants {
  const rules = Object.entries(RULES).map(([kind, [items]]): [string, Rule] => [kind, [
    `true, false or a list of ${items}`,
    (value) => typeof value === "boolean" || Array.isArray(value),
  ]]);
  checkOptions(type, grants, { ...Object.fromEntries(rules), undoIsolation: BOOLEAN });
  const { undoIsolation, ...kinds } = grants as Grants;
  for (const [kind, [items, test]] of Object.entries(RULES)) {
    const grant = kinds[kind as Kind];
    for (const item of Array.isArray(grant) ? grant : []) {
      if (test(item)) continue;
      const info = `The grant "${kind}" is a list of ${items}, and cannot hold ${describe(item)}.`;
      throw new InvalidError(type, info);
    }
  }
  for (const kind of ["run", "ffi"] as const) {
    if (undoIsolation || !isGranted(kinds[kind])) continue;
    throw new InvalidError(
      type,
      `The grant "${kind}" lets a plugin do all that the host can. If that is meant, add "undoIsolation": true.`,
    );
  }
}

/** Checks one entry of a registry's grants, which are listed by plugin. */
export function checkGrantsOf(type: string, name: string, grants: unknown): void {
  if (!RECORD[1](grants)) {
    const lacksPlugin = isKind(name) || name === "undoIsolation";
    const example = lacksPlugin ? `my_plugin: { ${name}: … }` : `${quote(name)}: { net: […] }`;
    throw new InvalidError(
      type,
      `The grants of ${quote(name)} must be an object, not ${describe(grants)}. ` +
        `Grants go under the name of a plugin, as in grants: { ${example} }.`,
    );
  }
  checkGrants(type, grants);
}

export function isGranted(grant: Grants[Kind]): boolean {
  return grant === true || (Array.isArray(grant) && grant.length > 0);
}

/**
 * Returns Deno's flags for these grants and for the plugin's own code. Each item has a flag of its
 * own and follows an equals sign, so none can be read as a flag.
 *
 * Deno splits an item at commas, and its escape for them works only in some versions. One folder
 * with a comma in its path can be the working directory, `cwd`. Any other such path is refused.
 */
export function permissionFlags(
  grants: Grants,
  code: { readable: string[]; denied: string[]; packages: string[] },
  base: Base,
  type: string,
): { flags: string[]; cwd?: string } {
  let cwd: string | undefined;
  function withoutComma(path: string): string {
    const folder = /^.*,[^\\/]*/s.exec(path)?.[0];
    if (folder === undefined) return path;
    const real = realPathIfAny(folder);
    if ((cwd ??= folder) === folder && real && host().lstatSync(real).isDirectory) {
      return `.${path.slice(folder.length)}`;
    }
    throw new InvalidError(
      type,
      `Deno cannot be given a permission for ${quote(path)}, which has a comma.`,
    );
  }

  const flags = (Object.keys(RULES) as Kind[]).flatMap((kind) => {
    const grant = grants[kind] || [];
    if (grant === true) return `--allow-${kind}`;
    const items = !takesPaths(kind) ? grant : [
      ...kind === "read" ? code.readable : [],
      ...grant.map((path) => resolve(fromFileUrl(locate(path, base, type)))),
    ].map(withoutComma);
    const more = kind === "import" && items.length > 0 ? libraryHosts() : [];
    return [...items, ...more].map((item) => `--allow-${kind}=${item}`);
  });
  flags.push(...code.denied.map((path) => `--deny-read=${withoutComma(path)}`));

  // Most packages never read their files, so a folder that does not fit in a flag is left out.
  let room = isWindows ? WINDOWS_ROOM : Infinity;
  for (const folder of grants.read === true ? [] : code.packages) {
    const path = cwd !== undefined && folder.startsWith(slashed(cwd))
      ? `.${folder.slice(cwd.length)}`
      : folder;
    const flag = `--allow-read=${path}`;
    room -= flag.length + 3;
    if (!path.includes(",") && room > 0) flags.push(flag);
  }
  return { flags, cwd };
}

/**
 * The hosts of JSR and of this library. A list for `--allow-import` replaces Deno's default hosts.
 */
function libraryHosts(): string[] {
  const urls = [readableEnvironment()?.JSR_URL ?? "https://jsr.io", import.meta.url];
  return urls.filter((url) => /^https?:\/\//.test(url)).map((url) => {
    const { hostname, port, protocol } = new URL(url);
    return `${hostname}:${port || (protocol === "https:" ? 443 : 80)}`;
  });
}
