// Node's rules for finding a module in node_modules. Node 20 and Deno apply them only from the
// module that asks, and no runtime says plainly whether a part of a package is absent or broken.
import { isPlainObject } from "../../internal/kinds.ts";
import { host, realPathIfAny } from "../../internal/platform/host.ts";
import { importConditions } from "../../internal/platform/modules.ts";
import { fromFileUrl, slashed, toFileUrl } from "../../internal/platform/native_path.ts";
import { isBun } from "../../internal/platform/runtime.ts";
import { type Manifest, type Project, readManifest } from "./project.ts";

const SPECIFIER = /^(?:(npm|jsr):\/?)?((?:@[^/]+\/)?[^/@]+)(?:@([^/]*))?(\/.*)?$/;

export const UNINSTALLED = "The project declares it, but it is not installed.";

export interface PackageSpecifier {
  registry?: string;
  name: string;
  version?: string;
  /** Empty, or starting with a slash. */
  subpath: string;
}

/** Whether the text starts with the scheme `npm:` or `jsr:`. */
export function isNpmOrJsr(text: string): boolean {
  return /^(?:npm|jsr):/.test(text);
}

export function parsePackage(specifier: string): PackageSpecifier | undefined {
  const [, registry, name, version, subpath = ""] = SPECIFIER.exec(specifier) ?? [];
  return name === undefined || name.includes(":")
    ? undefined
    : { registry, name, version, subpath };
}

/** What a map says a key stands for. It is `promised` if the map has that very key, not a pattern. */
export interface Target {
  target: string;
  promised: boolean;
}

/** The real folder of the nearest installed package of that name. */
export function installed(name: string, folders: string[]): string | undefined {
  for (const folder of folders) {
    const real = realPathIfAny(`${folder}node_modules/${name}`);
    if (real !== undefined) return slashed(real);
  }
}

/** The URL of a part of the package in `folder`, or nothing if the package does not offer it. */
export function partOf(
  folder: string,
  subpath: string,
  manifest: Manifest = readManifest(`${folder}package.json`) ?? {},
  conditions?: string[],
): Target | undefined {
  const url = (path: string) => new URL(path, toFileUrl(folder)).href;
  const { exports, main } = manifest;
  if (exports !== undefined && exports !== null) {
    const byPath = isPlainObject(exports) && Object.keys(exports)[0]?.startsWith(".");
    const part = matchKey(byPath ? exports : { ".": exports }, `.${subpath}`, conditions);
    if (part === undefined || staysInside(part.target)) {
      return part && { ...part, target: url(part.target) };
    }
    throw new Error(`The "exports" of ${folder}package.json lead outside the package.`);
  }
  const start = subpath
    ? `.${subpath}`
    : typeof main === "string" && main
    ? `./${main}`
    : "./index";
  // Only Bun completes the name of a part. Every runtime completes `main`.
  const endings = subpath && !isBun ? [""] : ["", ".js", "/index.js", ".ts", "/index.ts"];
  const found = [...endings.map((ending) => start + ending), ...subpath ? [] : ["./index.js"]]
    .map(url).find(isFile);
  return { target: found ?? url(start), promised: !subpath };
}

/** Whether a part that `partOf` does not give is there all the same, under conditions that do not hold. */
export function isForOthers(
  folder: string,
  subpath: string,
  manifest: Manifest = readManifest(`${folder}package.json`) ?? {},
): boolean {
  const holding = importConditions();
  // A part that has only types is no module.
  const others = [...new Set(keysIn(manifest.exports))].filter((key) =>
    !/^(?:\.|types\b)/.test(key) && !holding.includes(key)
  );
  return others.some((condition) => {
    const part = partOf(folder, subpath, manifest, [condition, ...holding]);
    return part !== undefined && (part.promised || isFile(part.target));
  });
}

function keysIn(value: unknown): string[] {
  if (Array.isArray(value)) return value.flatMap(keysIn);
  if (!isPlainObject(value)) return [];
  return Object.entries(value).flatMap(([key, inner]) => [key, ...keysIn(inner)]);
}

/** The URL of the file that a module means by one of its own package's `imports`, or by that package's name. */
export function ownPart(
  { folder, npm = {} }: Project,
  specifier: string,
  isRequired: boolean,
): string | undefined {
  const conditions = () =>
    importConditions().map((each) => isRequired && each === "import" ? "require" : each);
  if (specifier.startsWith("#")) {
    const own = matchKey(Object(npm.imports), specifier, conditions());
    return own && staysInside(own.target) ? new URL(own.target, toFileUrl(folder)).href : undefined;
  }
  const { name, subpath = "" } = parsePackage(specifier) ?? {};
  if (!npm.exports || name === undefined || npm.name !== name) return undefined;
  return partOf(folder, subpath, npm, conditions())?.target;
}

/** Looks a key up in `exports` or `imports`: the key itself, or else the longest pattern. */
export function matchKey(
  map: Record<string, unknown>,
  key: string,
  conditions: string[] = importConditions(),
): Target | undefined {
  if (Object.hasOwn(map, key)) {
    const target = chosen(map[key], conditions);
    return target ? { target, promised: true } : undefined;
  }
  const [pattern, start = "", end = ""] = Object.keys(map)
    .map((pattern) => [pattern, ...pattern.split("*")])
    .filter(([pattern, start, end]) =>
      end !== undefined && key.length >= pattern!.length && key.startsWith(start!) &&
      key.endsWith(end)
    )
    .sort((a, b) => b[1]!.length - a[1]!.length || b[0]!.length - a[0]!.length)[0] ?? [];
  const target = pattern && chosen(map[pattern], conditions);
  if (!target) return undefined;
  const middle = key.slice(start.length, key.length - end.length);
  return { target: target.split("*").join(middle), promised: false };
}

/** Follows the conditions that hold. `null` is a refusal, and `undefined` is no match. */
function chosen(target: unknown, conditions: string[]): string | null | undefined {
  if (typeof target === "string" || target === null) return target;
  if (Array.isArray(target)) {
    // A list gives its first good target. With none, its last entry says what is wrong.
    const all = target.map((each) => chosen(each, conditions));
    return all.find((each) => each && staysInside(each)) ??
      all.findLast((each) => each !== undefined);
  }
  for (const [condition, inner] of Object.entries(Object(target))) {
    const result = conditions.includes(condition) ? chosen(inner, conditions) : undefined;
    if (result !== undefined) return result;
  }
}

function staysInside(target: string): boolean {
  return target.startsWith("./") &&
    !/[\\/](?:(?:\.|%2e){1,2}|node_modules)(?:[\\/]|$)/i.test(target);
}

export function isFile(url: string): boolean {
  const real = realPathIfAny(fromFileUrl(url));
  return real !== undefined && host().lstatSync(real).isFile;
}
