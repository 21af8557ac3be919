// What a plugin says of its options, and the JSON Schema of a document that is made of such plugins.
import { isObject, isPlainObject } from "../../../internal/kinds.ts";
import { messageOf, quote } from "../../../internal/quote.ts";
import type { StandardSchema } from "../../../internal/type_check.ts";
import { isSchema, jsonSchemaOf } from "../../../internal/validate.ts";
import { exportsBeside } from "../exports.ts";
import { type Plugin, type PluginStore, withOriginals } from "../store.ts";
import type { ItemDescription, Slots } from "./types.ts";

type Json = Record<string, unknown>;

/** What a plugin says of its options. */
export interface Shape {
  plugin: Plugin;
  schema: StandardSchema | undefined;
  slots: Slots;
  /** The error that was logged when the schema first threw on this document. */
  crash?: Error;
}

const SLOT_KINDS: unknown[] = ["many", "one"];

/** It throws a `LoadError` if the plugin's `schema` or `slots` is malformed. */
export function shapeOf(store: PluginStore, plugin: Plugin): Shape {
  plugin.checkShape = shapeOf;
  // A fault that a wrap inherits is its original's.
  const original = plugin.original && shapeOf(store, plugin.original);
  const schema = declared(plugin, "schema") ?? original?.schema;
  const slots = declared(plugin, "slots") ?? original?.slots ?? {};
  const fault = schema !== undefined && !isSchema(schema)
    ? 'Its "schema" is not a Standard Schema.'
    : (!isPlainObject(slots) || "type" in slots ||
      Object.values(slots).some((kind) => !SLOT_KINDS.includes(kind))) &&
      'Its "slots" must be such as { children: "many", footer: "one" }.';
  if (fault) throw store.finder.loadError(plugin.found, fault);
  return { plugin, schema, slots } as Shape;
}

/** The class's own static, else the module's export, else a static that it does not inherit from its original. */
function declared({ value, module, original }: Plugin, key: string): unknown {
  const statics = Object(value !== original?.value && value);
  const exported = module && exportsBeside(value, module)[key];
  if (exported && exported !== value && !Object.hasOwn(statics, key)) return exported;
  return statics[key] === Object(original?.value)[key] && !Object.hasOwn(statics, key)
    ? undefined
    : statics[key];
}

/** It gives nothing for a name that is not there. What a manifest records is taken with no import. */
export async function describeItem(
  store: PluginStore,
  given: unknown,
): Promise<ItemDescription | undefined> {
  const { finder } = store;
  const name = await finder.identify(given);
  let found = await finder.find(name, false);
  let { slots, jsonSchema } = found ?? {};
  if (slots === undefined) {
    const plugin = await store.get(name);
    if (plugin === undefined) return undefined;
    const shape = shapeOf(store, plugin);
    // The original says what a wrapped plugin is. The wrap's comment says only what it changes.
    found = withOriginals(plugin).at(-1)!.found;
    slots = shape.slots;
    try {
      jsonSchema = shape.schema && jsonSchemaOf(shape.schema);
    } catch (error) {
      finder.settings.log?.warn(`${quote(name)} has no JSON Schema: ${quote(messageOf(error))}`);
    }
  }
  const {
    spelling,
    description = await finder.descriptionOf?.(found!) ?? jsonSchema?.description,
  } = found!;
  return {
    description: undefined,
    ...copyOf<object>({ name, spelling, description, slots, jsonSchema }),
  } as ItemDescription;
}

function copyOf<T>(json: object, reviver?: (key: string, value: unknown) => unknown): T {
  return JSON.parse(JSON.stringify(json), reviver);
}

/** The JSON Schema of a whole document. */
export async function treeSchema(store: PluginStore): Promise<Json> {
  const { finder } = store;
  const spellings = new Map<string, string[]>();
  for (const name of [...await finder.names(), ...finder.aliasNames()]) {
    const target = await finder.identify(name);
    spellings.set(target, [...spellings.get(target) ?? [], name, name.replaceAll("_", "-")]);
  }
  const described = await Promise.all(
    [...spellings.keys()].map((name) => describeItem(store, name)),
  );
  const definitions: Json = {};
  const choices: Json[] = [];
  const allTypes: string[] = [];
  for (const item of described) {
    if (item === undefined) continue;
    const types = [...new Set([...spellings.get(item.name)!, item.spelling])];
    const key = `${item.name}.node`;
    definitions[key] = nodeSchema(item, types, definitions);
    // With anyOf, a validator would check the children once for each plugin, and blame every plugin.
    choices.push({ if: withType(types), then: refTo(key) });
    allTypes.push(...types);
  }
  const objects = choices.length > 0
    ? [{ type: "object", ...withType(allTypes), allOf: choices }]
    : [];
  return copyOf({
    $schema: "https://json-schema.org/draft/2020-12/schema",
    ...refTo("node"),
    $defs: { node: { anyOf: [{ type: "string" }, ...objects] }, ...definitions },
  });
}

function refTo(key: string): { $ref: string } {
  return { $ref: `#/$defs/${encodeURI(key)}` };
}

function withType(types: string[]): Json {
  return { properties: { type: { enum: types } }, required: ["type"] };
}

/** The schema of a plugin's nodes. If its options refer to their own parts, they are added to `definitions`. */
function nodeSchema(
  { name, description, slots, jsonSchema = {} }: ItemDescription,
  types: string[],
  definitions: Json,
): Json {
  const home = `${name}.options`;
  const added: Json = { type: { enum: types }, $schema: { type: "string" } };
  for (const key in slots) {
    const held = slots[key] === "one" ? refTo("node") : { type: "array", items: refTo("node") };
    added[key] = { anyOf: [held, { type: "null" }] };
  }
  const keys = Object.keys(added);
  const options: Json = copyOf(
    { ...jsonSchema, $schema: undefined, $id: undefined },
    (key, ref) =>
      key === "$ref" && `${ref}`[0] === "#" ? refTo(home).$ref + `${ref}`.slice(1) : ref,
  );
  if (JSON.stringify(options).includes('"$ref"')) definitions[home] = options;

  /** A part of the options' schema that is about the node itself, changed to pass over `type` and the slots. */
  function widened(schema: unknown, followed: unknown[] = []): Json {
    if (!isObject(schema)) return schema as Json;
    const { $defs: _, maxProperties: _most, $ref, ...part } = schema;
    const inner = (each: unknown) => widened(each, [...followed, $ref]);
    for (const key of ["allOf", "anyOf", "oneOf"]) part[key] &&= (part[key] as Json[]).map(inner);
    for (const key of ["not", "if", "then", "else"]) part[key] &&= inner(part[key]);
    part.propertyNames &&= { anyOf: [{ enum: keys }, part.propertyNames] };
    part.properties = {
      ...part.properties!,
      ...Object.fromEntries(keys.map((key) => [key, true])),
    };
    // What is referred to may also describe values inside the options, so a copy of it is changed.
    if ($ref && !followed.includes($ref)) {
      const target = `${$ref}`.split("/").slice(3).reduce(
        (at, key) =>
          at?.[decodeURIComponent(key).replaceAll("~1", "/").replaceAll("~0", "~")] as Json,
        options,
      );
      part.allOf = [...part.allOf as Json[] ?? [], inner(target ?? {})];
    }
    return part;
  }

  const own = widened(options);
  return {
    type: "object",
    description,
    ...own,
    properties: { ...own.properties!, ...added },
    required: [...new Set(["type", ...own.required as string[] ?? []])],
  };
}
