// An isolated plugin's process loads this file, so it imports no package.
import { isClass, isObject, isPlainObject } from "../../internal/kinds.ts";
import { foldName } from "../../internal/names.ts";
import { isCommonJs } from "../../internal/platform/commonjs.ts";
import { quote } from "../../internal/quote.ts";
import { suggest } from "../../internal/suggest.ts";

export type Module = Record<string, unknown>;

/** The export that stands for a plugin. */
export interface Export {
  value: unknown;
  /** Whether the module has no plugin of its own, and `value` is its `wrap`. */
  isWrap?: true;
  /** Whether the module has a `wrap` too, and `value` wins only as its only class. */
  hidesWrap?: boolean;
}

/**
 * Takes the default export, else the one that matches the name, else the only class, else `wrap`.
 * The types in `inference.ts` and in a manifest that `--satisfies` wrote make the same choice.
 */
export function chooseExport(
  namespace: Module,
  name: string,
  exportName?: string,
): Export {
  const module = exportsOf(namespace, exportName === undefined ? name : undefined);
  if (exportName === undefined && module.default !== undefined) return { value: module.default };
  const names = Object.keys(module).filter((key) => module[key] !== undefined);
  const offer = names.length === 0 ? "It exports nothing." : `It exports ${names.join(", ")}.`;
  if (exportName !== undefined) {
    if (names.includes(exportName)) return { value: module[exportName] };
    // A CommonJS module has by name only those exports that the runtime could spot.
    const whole = module.default;
    if (isObject(whole) && Object.hasOwn(whole, exportName)) return { value: whole[exportName] };
    throw new Error(`It has no export ${quote(exportName)}.${suggest(exportName, names)} ${offer}`);
  }
  const named = byName(module, names, name);
  const choice = named ?? onlyClass(module, names, name);
  const hasWrap = typeof module.wrap === "function";
  if (typeof choice !== "string") {
    return { ...choice, hidesWrap: hasWrap && !named && choice.value !== module.wrap };
  }
  if (hasWrap) return { value: module.wrap, isWrap: true };
  throw new Error(`It has no usable export: no default, ${choice}. ${offer}`);
}

/** Why a hub or an isolated registry, which has no layers, refuses a `wrap`. */
export const NO_WRAPS =
  'It has no usable export. It exports "wrap", which only a Registry applies.';

/** The same as `chooseExport`, for an isolated plugin's process. */
export function pickExport(...args: Parameters<typeof chooseExport>): unknown {
  const { value, isWrap } = chooseExport(...args);
  if (isWrap) throw new Error(NO_WRAPS);
  return value;
}

/** What a hub takes from a plugin: its own properties, or else what its module exports beside it. */
export function declarationsOf(
  value: unknown,
  namespace: Module = {},
): Record<"needs" | "wants" | "before" | "schema", unknown> {
  const own = isObject(value) ? value : {};
  const module = exportsBeside(value, namespace);
  // `before` and `wants` may be the names of hooks, on a plugin that is an object.
  const [needs, wants, before] = ["needs", "wants", "before"].map((key) =>
    [own[key], module[key]].find((each) =>
      each != null && (key === "needs" || typeof each !== "function")
    )
  );
  // Beside a class, `schema` may be of something else, such as its tables.
  const unrelated = module.schema === value ||
    (isClass(value) && !Object(module.schema)["~standard"]);
  return { needs, wants, before, schema: own.schema ?? (unrelated ? undefined : module.schema) };
}

/** A CommonJS module has by name only those exports that the runtime could spot in its text. */
export function exportsBeside(plugin: unknown, namespace: Module): Module {
  const whole = namespace.default;
  if (!isObject(whole) || whole === plugin) return namespace;
  return whole.__esModule === true || isCommonJs(namespace) ? whole : namespace;
}

/** A value, or the words for why there is none. */
type Choice = { value: unknown } | string;

function byName(module: Module, names: string[], name: string): Choice | undefined {
  for (const wanted of stemsOf(name)) {
    const values = names.filter((key) => letters(key) === wanted).map((key) => module[key]);
    const [value, ...others] = new Set(values.some(isClass) ? values.filter(isClass) : values);
    if (others.length > 0) return `and more than one named like ${quote(name)}`;
    if (value !== undefined) return { value };
  }
}

/** A class is no guess only if nothing beside it is likelier to be the plugin. */
function onlyClass(module: Module, names: string[], name: string): Choice {
  const start = `none named like ${quote(name)}, and`;
  const objects = names.filter((key) => isObject(module[key]));
  const errorsOnly = objects.every((key) => isErrorClass(module[key]));
  const classes = objects.filter((key) =>
    isClass(module[key]) && (errorsOnly || !isErrorClass(module[key]))
  );
  const { size } = new Set(classes.map((key) => module[key]));
  if (size > 1) return `${start} more than one class`;
  if (size === 0) {
    return `${start} no class${
      objects.some((key) => isClass(module[key])) ? " but of errors" : ""
    }`;
  }
  const endsInName = (key: string) => letters(key).endsWith(stemsOf(name)[1]);
  const rival = !classes.some(endsInName) &&
    objects.find((key) =>
      typeof module[key] === "function" && !isClass(module[key]) && endsInName(key)
    );
  return rival ? `${start} it could be ${classes[0]} or ${rival}` : { value: module[classes[0]!] };
}

function isErrorClass(value: unknown): boolean {
  return isClass(value) && value.prototype instanceof Error;
}

/** The letters of the whole name, and of its last part. */
export function stemsOf(name: string): [string, string] {
  return [letters(name), letters(name.slice(name.lastIndexOf(".") + 1))];
}

export function letters(name: string): string {
  return foldName(name).replace(/[._]/g, "");
}

/**
 * What a CommonJS module exports is its `default`. That is a list of exports, and not the plugin, if
 * it was compiled from ESM, or if it is such as `{ Mailer }`.
 */
function exportsOf(namespace: Module, name: string | undefined): Module {
  const inner = namespace.default;
  if (isObject(inner) && inner.__esModule === true) return inner;
  if (name === undefined || !isPlainObject(inner)) return namespace;
  const members = Object.entries(Object.getOwnPropertyDescriptors(inner));
  const isList = members.some(([key, { value }]) => {
    const named = stemsOf(name).includes(letters(key));
    if (isClass(value)) return named || (members.length === 1 && value.name === key);
    // `{ render() {} }` in render.cjs is an object with a method.
    return named && members.length === 1 && typeof value === "function" &&
      !/^(?:async\s+)?(?!function\b|async\b)[\w$]+\s*\(/.test(String(value));
  });
  return isList && isCommonJs(namespace) ? inner : namespace;
}
