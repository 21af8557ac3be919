import { InvalidError } from "../internal/errors.ts";
import { isPlainObject } from "../internal/kinds.ts";
import { check, RECORD } from "../internal/options.ts";
import { defineRegistry, type RegistryClass } from "../registry/define_registry.ts";
import { Storage } from "./storage.ts";
import type { OpenStorageOptions, StorageDriver } from "./types.ts";

const Drivers = /* @__PURE__ */ defineRegistry<"storage", "storages", Storage>({
  item: "storage",
  default: "memory",
  items: {
    memory: { import: () => import("./drivers/memory.ts") },
    file: { import: () => import("./drivers/file.ts") },
    kv: { import: () => import("./drivers/kv.ts") },
    redis: { import: () => import("./drivers/redis.ts") },
  },
});

/**
 * The registry in which `openStorage` looks up drivers. It has all the methods of a `Registry`.
 * Each built-in driver is loaded at its first use.
 *
 * To add your own driver, call `Storages.storages({ name: driver })`. A driver is a class or a
 * function that takes its options and returns a {@linkcode StorageDriver}. A subclass of
 * {@linkcode Storage} also works, for example to override `generateId`.
 *
 * @example Add a driver
 * ```ts
 * import { openStorage, type StorageDriver, Storages } from "@x/factory/storage";
 * import { assertEquals } from "@std/assert";
 *
 * function mapDriver({ map }: { map: Map<string, string> }): StorageDriver {
 *   return {
 *     read: (id) => Promise.resolve(map.get(id)),
 *     write: (id, record) => Promise.resolve(void map.set(id, record)),
 *     remove: (id) => Promise.resolve(map.delete(id)),
 *     ids: () => Promise.resolve([...map.keys()]),
 *   };
 * }
 * Storages.storages({ map: mapDriver });
 *
 * await using storage = await openStorage("map", { map: new Map() });
 * await storage.store("answer", 42);
 * assertEquals(await storage.fetch("answer"), 42);
 * ```
 */
export const Storages: RegistryClass<"storage", "storages", Storage> = class Storages
  extends Drivers {
  /** Reads `"type:path"`, a type and a path, a type and options, or options alone. */
  protected override typeArgs(...args: unknown[]): unknown[] {
    const [first, second = {}] = isPlainObject(args[0]) ? super.typeArgs(...args) : args;
    const options = typeof second === "string" || second instanceof URL
      ? { path: second }
      : second as OpenStorageOptions;
    check("storage", "The options", options, RECORD);
    const text = first instanceof URL ? first.href : first;
    const [, type, path] = typeof text === "string" && /^([^:]+):(?!:)(.+)$/s.exec(text) || [];
    if (type === undefined) return [text, options];
    if (options.path !== undefined) throw new InvalidError("storage", "The path was given twice.");
    return [type, { ...options, path: type === "file" && path!.startsWith("//") ? text : path }];
  }

  /**
   * Builds the driver, and puts a `Storage` on it. A plugin that extends `Storage` is used as it
   * is.
   */
  protected override async construct(
    name: string,
    plugin: unknown,
    options: unknown = {},
  ): Promise<Storage> {
    const { codec, idLength, ...own } = options as OpenStorageOptions;
    const whole = typeof plugin === "function" && plugin.prototype instanceof Storage;
    const made = await super.construct(name, plugin, whole ? options : own) as
      | Storage
      | StorageDriver;
    try {
      return await (made instanceof Storage ? made : new Storage(made, { codec, idLength }))
        .ready();
    } catch (error) {
      await made?.close?.();
      throw error;
    }
  }
};

/** An instance of {@linkcode Storages}. */
export type Storages = InstanceType<typeof Storages>;
