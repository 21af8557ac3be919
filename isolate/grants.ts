import { InvalidError } from "../internal/errors.ts";
import { isError } from "../internal/kinds.ts";
import {
  BOOLEAN,
  checkOptions,
  integer,
  MILLISECONDS,
  type Rule,
  TEXT,
} from "../internal/options.ts";
import { host, realPathIfAny } from "../internal/platform/host.ts";
import { fromFileUrl, resolve } from "../internal/platform/native_path.ts";
import { quote } from "../internal/quote.ts";
import { type Base, locate } from "../registry/find/locations.ts";
import type { Grants } from "./types.ts";

export const LIMITS: Record<string, Rule> = {
  timeout: MILLISECONDS,
  memory: integer(16, 2 ** 20),
  executable: TEXT,
};

function listOf(words: string, test: (item: unknown) => boolean): Rule {
  return [
    `true, false or a list of ${words}`,
    (value) => typeof value === "boolean" || (Array.isArray(value) && value.every(test)),
  ];
}

const PATHS = listOf(
  "paths",
  (item) =>
    item instanceof URL
      ? item.protocol === "file:"
      : typeof item === "string" && /^[^\0]+$/.test(item),
);
// Deno splits these at commas, and has no way to escape one.
const NAMES = listOf(
  "names without commas",
  (item) => typeof item === "string" && /^[^\0,]+$/.test(item),
);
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

export function checkGrants(type: string, grants: unknown): asserts grants is Grants {
  checkOptions(type, grants, { ...RULES, undoIsolation: BOOLEAN });
  const { undoIsolation, ...kinds } = grants as Grants;
  for (const kind of ["run", "ffi"] as const) {
    if (undoIsolation || !isGranted(kinds[kind])) continue;
    throw new InvalidError(
      type,
      `The grant "${kind}" lets a plugin do all that the host can. If that is meant, add "undoIsolation": true.`,
    );
  }
}

export function isGranted(grant: Grants[Kind]): boolean {
  return grant === true || (Array.isArray(grant) && grant.length > 0);
}

/**
 * Deno's flags for these grants and for the plugin's own code. Each item has a flag of its own and
 * follows an equals sign, so none can be read as a flag.
 *
 * Deno splits an item at commas, and its escape for them works only in some versions. One folder
 * with a comma on its way can be the working directory, `cwd`. Any other such path is refused.
 */
export function permissionFlags(
  grants: Grants,
  code: { readable: string[]; denied: string[] },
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
    const items = RULES[kind] !== PATHS ? grant : [
      ...kind === "read" ? code.readable : [],
      ...grant.map((path) => resolve(fromFileUrl(locate(path, base, type)))),
    ].map(withoutComma);
    return items.map((item) => `--allow-${kind}=${item}`);
  });
  return {
    flags: [...flags, ...code.denied.map((path) => `--deny-read=${withoutComma(path)}`)],
    cwd,
  };
}

/** Rewrites Deno's words for a refusal, which are about a flag that the user never sees. */
export function addAdvice(error: unknown, plugin: string): void {
  if (!isError(error)) return;
  const { message } = error;
  const [, kind, target] = /Requires (\w+) access(?: to "(.*?)"(?=, |$))?/m.exec(message) ??
    (message.includes("--cached-only") ? ["", "import", undefined] : []);
  if (kind === undefined) return;
  // With no target, a plugin has tried to list the variables, which any list of them allows.
  const items = target
    ? `[${quote(target)}]`
    : kind === "env"
    ? "[/* the names that it may see */]"
    : "true";
  const grant = `${kind === "all" ? "run" : kind}: ${items}`;
  error.message = `${message.replace(/, run again with the \S+ flag/, "")}. ` +
    `The plugin ${quote(plugin)} is isolated. To allow this, add to its grants: { ${grant} }.`;
}
