// What a plugin says of its options, and the JSON Schema of a document that is made of such plugins.
import { isObject, isPlainObject } from "../../../internal/kinds.ts";
import { messageOf, quote } from "../../../internal/quote.ts";
import type { StandardSchema } from "../../../internal/type_check.ts";
import { isSchema } from "../../../internal/validate.ts";
import { exportsBeside } from "../exports.ts";
import type { Found } from "../source.ts";
import { type Plugin, type PluginStore, withOriginals } from "../store.ts";
import type { ItemDescription, Slots } from "./types.ts";

type Json = Record<string, unknown>;

/** What a plugin says of its options. */
export interface Shape {
  plugin: Plugin;
  schema: StandardSchema | undefined;
  slots: Slots;
}

/** It throws a `LoadError` if the plugin's `schema` or `slots` is malformed. */
export function shapeOf(store: PluginStore, plugin: Plugin): Shape {
  const [schema, slots = {}] = [declared(plugin, "schema"), declared(plugin, "slots")];
  const isSlot = ([key, kind]: [string, unknown]) =>
    (kind === "many" || kind === "one") && key !== "type" && key !== "__proto__";
  if (schema !== undefined && !isSchema(schema)) {
    throw store.finder.loadError(plugin.found, 'Its "schema" is not a Standard Schema.');
  }
  if (!isPlainObject(slots) || !Object.entries(slots).every(isSlot)) {
    const reason =
      'Its "slots" must be such as { children: "many", footer: "one" }, with no "type".';
    throw store.finder.loadError(plugin.found, reason);
  }
  return { plugin, schema, slots: slots as Slots };
}

/** The class's own static, else the module's export, else an inherited static, else the original's. */
function declared({ value, module, original }: Plugin, key: string): unknown {
  const statics = isObject(value) && value !== original?.value ? value : {};
  const exported = module && exportsBeside(value, module)[key];
  // What a wrap inherits from its original must not beat that original's own module.
  const isInherited = statics[key] === Object(original?.value)[key];
  return (Object.hasOwn(statics, key) ? statics[key] : undefined) ??
    (exported === value ? undefined : exported) ??
    (isInherited ? undefined : statics[key]) ??
    (original && declared(original, key));
}

/** It gives nothing for a name that is not there. What a manifest records is taken with no import. */
export async function describeItem(
  store: PluginStore,
  given: unknown,
): Promise<ItemDescription | undefined> {
  const { finder } = store;
  const name = await finder.identify(given);
  const recorded = await finder.find(name, false);
  if (recorded?.slots) return descriptionOf(store, name, [recorded], recorded);
  const plugin = await store.get(given);
  if (plugin === undefined) return undefined;
  const { schema, slots } = shapeOf(store, plugin);
  const founds = withOriginals(plugin).map(({ found }) => found);
  return descriptionOf(store, name, founds, {
    slots,
    jsonSchema: jsonSchemaOf(store, name, schema),
  });
}

function descriptionOf(
  { finder }: PluginStore,
  name: string,
  founds: Found[],
  { slots, jsonSchema }: Pick<Found, "slots" | "jsonSchema">,
): ItemDescription {
  // The original says what a wrapped plugin does. The wrap's comment says only what it changes.
  const texts = founds.toReversed().map((found) =>
    found.description ?? finder.descriptionOf?.(found)
  );
  return structuredClone({
    name,
    spelling: founds.at(-1)!.spelling,
    description: [...texts, jsonSchema?.description].find((text) => typeof text === "string"),
    slots: slots as Slots,
    ...jsonSchema && { jsonSchema },
  });
}

function jsonSchemaOf(
  { finder: { settings } }: PluginStore,
  name: string,
  schema: StandardSchema | undefined,
): Json | undefined {
  try {
    const json = Object(schema?.["~standard"]).jsonSchema?.input({ target: "draft-2020-12" });
    return json && JSON.parse(JSON.stringify(json));
  } catch (error) {
    // A library throws for what JSON Schema cannot express, such as a date.
    settings.log?.warn(
      `The schema of ${quote(name)} gives no JSON Schema: ${quote(messageOf(error))}`,
    );
  }
}

const NODE = { $ref: "#/$defs/node" };

/** The JSON Schema of a whole document. */
export async function treeSchema(store: PluginStore): Promise<Json> {
  const { finder } = store;
  const spellings = new Map<string, string[]>();
  for (const name of new Set([...await finder.names(), ...finder.aliasNames()])) {
    const target = await finder.identify(name);
    spellings.set(target, [...spellings.get(target) ?? [], name, name.replaceAll("_", "-")]);
  }
  const described = await Promise.all(
    [...spellings.keys()].map((name) => describeItem(store, name)),
  );
  const [definitions, choices, allTypes] = [{} as Json, [] as Json[], [] as string[]];
  for (const item of described.filter((item) => item !== undefined)) {
    const types = [...new Set([...spellings.get(item.name)!, item.spelling])];
    Object.assign(definitions, definitionsOf(item, types));
    // With anyOf, a validator would check the children once for each plugin, and blame every plugin.
    choices.push({
      if: { properties: { type: { enum: types } }, required: ["type"] },
      then: { $ref: refTo(`node:${item.name}`) },
    });
    allTypes.push(...types);
  }
  const object = {
    type: "object",
    properties: { type: { enum: allTypes } },
    required: ["type"],
    allOf: choices,
  };
  const node = { anyOf: [{ type: "string" }, ...choices.length > 0 ? [object] : []] };
  return structuredClone({
    $schema: "https://json-schema.org/draft/2020-12/schema",
    ...NODE,
    $defs: { node, ...definitions },
  });
}

function refTo(key: string): string {
  return `#/$defs/${encodeURI(key)}`;
}

/** The schema of a plugin's nodes. If its options refer to themselves, theirs is a second definition. */
function definitionsOf(
  { name, description, slots, jsonSchema = {} }: ItemDescription,
  types: string[],
): Json {
  const { $schema: _dialect, $id: _id, ...given } = jsonSchema;
  const home = refTo(`options:${name}`);
  const options = moved(given, home) as Json;
  const added: Json = { type: { enum: types }, $schema: { type: "string" } };
  for (const [key, kind] of Object.entries(slots)) {
    added[key] = {
      anyOf: [kind === "one" ? NODE : { type: "array", items: NODE }, { type: "null" }],
    };
  }
  const resolve = (ref: string) =>
    ref.slice(home.length).split("/").slice(1).reduce(
      (at: unknown, key) =>
        Object(at)[decodeURIComponent(key).replaceAll("~1", "/").replaceAll("~0", "~")],
      options,
    );
  const own = ignoring(options, Object.keys(added), (ref) => ref.startsWith(home) && resolve(ref));
  const node = {
    type: "object",
    ...own,
    ...description && { description },
    properties: { ...Object(own.properties), ...added },
    required: ["type", ...own.required as string[] ?? []],
  };
  const isReferredTo = JSON.stringify(node).includes(home);
  return { [`node:${name}`]: node, ...isReferredTo && { [`options:${name}`]: options } };
}

/** Keywords whose values are data, and those whose values are schemas by name. */
const DATA = /^(?:const|enum|default|examples)$/;
const BY_NAME = /^(?:properties|patternProperties|\$defs|definitions|dependentSchemas)$/;

function mapValues(object: unknown, change: (value: unknown, key: string) => unknown): Json {
  return Object.fromEntries(
    Object.entries(object!).map(([key, value]) => [key, change(value, key)]),
  );
}

/** A schema whose references to its own parts still hold once it stands at `home`. */
function moved(schema: unknown, home: string): unknown {
  if (Array.isArray(schema)) return schema.map((each) => moved(each, home));
  if (!isObject(schema)) return schema;
  return mapValues(schema, (value, key) => {
    if (key === "$ref") return String(value).replace(/^#(?=\/|$)/, () => home);
    if (BY_NAME.test(key)) return mapValues(value, (each) => moved(each, home));
    return DATA.test(key) ? value : moved(value, home);
  });
}

/**
 * A schema that judges an object as `schema` does, but as if it lacked these keys. Each part that is
 * about that same object is changed, and none that is about a value inside it.
 */
function ignoring(
  schema: Json,
  keys: string[],
  resolve: (ref: string) => unknown,
  followed: string[] = [],
): Json {
  const { $defs: _defs, definitions: _definitions, $ref, ...rest } = schema;
  const inner = (each: unknown, refs = followed): unknown =>
    isObject(each) ? ignoring(each, keys, resolve, refs) : each;
  const result = mapValues(rest, (value, key) => {
    if (/^(?:all|any|one)Of$/.test(key)) return (value as unknown[]).map((each) => inner(each));
    if (/^(?:not|if|then|else)$/.test(key)) return inner(value);
    if (key === "dependentSchemas") return mapValues(value, (each) => inner(each));
    if (key === "propertyNames") return { anyOf: [{ enum: keys }, value] };
    if (key === "minProperties") return Number(value) + 1;
    if (key === "maxProperties") return Number(value) + keys.length;
    if (key !== "patternProperties") return value;
    const others = `^(?!(?:${keys.join("|").replace(/[$.*+?^()[\]{}\\]/g, "\\$&")})$)[\\s\\S]*?`;
    return Object.fromEntries(
      Object.entries(value!).map(([pattern, each]) => [`${others}(?:${pattern})`, each]),
    );
  });
  if (result.properties || "additionalProperties" in result || "unevaluatedProperties" in result) {
    const ignored = Object.fromEntries(keys.map((key) => [key, true]));
    result.properties = { ...Object(result.properties), ...ignored };
  }
  // The plugin's schema is never shown these keys, so it refuses every node if it requires one.
  if (keys.some((key) => Object(result.required).includes?.(key))) return { not: {} };
  if (typeof $ref !== "string" || followed.includes($ref)) return result;
  const target = inner(resolve($ref), [...followed, $ref]) || { $ref };
  return { ...result, allOf: [...result.allOf as unknown[] ?? [], target] };
}
