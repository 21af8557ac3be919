import { InvalidError } from "../../internal/errors.ts";
import { checkOptions, LOCATION, TEXT, withMethods } from "../../internal/options.ts";
import { isDeno } from "../../internal/platform/runtime.ts";
import { toPath } from "../../internal/platform/host.ts";
import type { OpenStorageOptions, StorageDriver } from "../types.ts";
import { recordText } from "../_record_text.ts";

const MAX_BYTES = 65_536;

/** The part of `Deno.Kv` that is used here. Its own types exist only behind `--unstable-kv`. */
interface Kv {
  get(key: string[]): Promise<{ value: unknown; versionstamp: string | null }>;
  set(key: string[], value: Uint8Array): Promise<unknown>;
  list(selector: { prefix: string[] }): AsyncIterable<{ key: unknown[] }>;
  atomic(): {
    check(
      entry: object,
    ): Record<
      "set" | "delete",
      (key: string[], value?: Uint8Array) => { commit(): Promise<{ ok: boolean }> }
    >;
  };
  close(): void;
}

export default async function kv(options: OpenStorageOptions): Promise<StorageDriver> {
  checkOptions("storage", options, {
    path: LOCATION,
    kv: withMethods("get", "set", "list", "atomic"),
    namespace: TEXT,
  });
  const { path, namespace = "default" } = options;
  if (path !== undefined && options.kv) {
    throw new InvalidError("storage", 'Give "path" or "kv", not both.');
  }
  const db = options.kv as Kv | undefined ?? await open(path);
  const prefix = ["x-factory", namespace];
  return {
    async read(id) {
      const { value, versionstamp } = await db.get([...prefix, id]);
      return versionstamp === null ? undefined : recordText(value);
    },
    write: async (id, record) =>
      void await unlocked(() => db.set([...prefix, id], bytesOf(record))),
    async create(id, record) {
      const key = [...prefix, id];
      const commit = () =>
        db.atomic().check({ key, versionstamp: null }).set(key, bytesOf(record)).commit();
      return (await unlocked(commit)).ok;
    },
    async remove(id) {
      const key = [...prefix, id];
      // If two processes delete one record, only one of them may return true.
      while (true) {
        const { versionstamp } = await db.get(key);
        if (versionstamp === null) return false;
        const commit = () => db.atomic().check({ key, versionstamp }).delete(key).commit();
        if ((await unlocked(commit)).ok) return true;
      }
    },
    async ids() {
      const ids = [];
      for await (const { key } of db.list({ prefix })) {
        if (key.length === prefix.length + 1 && typeof key.at(-1) === "string") {
          ids.push(key.at(-1) as string);
        }
      }
      return ids;
    },
    close: () => options.kv ? undefined : db.close(),
  };
}

/**
 * Retries a write for up to 5 seconds. A local database refuses a write, and changes nothing, while
 * another process is writing.
 */
async function unlocked<T>(write: () => Promise<T>): Promise<T> {
  for (const deadline = Date.now() + 5000;;) {
    try {
      return await write();
    } catch (error) {
      if (!String(error).includes("database is locked") || Date.now() > deadline) throw error;
      await new Promise((resolve) => setTimeout(resolve, Math.random() * 20));
    }
  }
}

function bytesOf(record: string): Uint8Array {
  const bytes = new TextEncoder().encode(record);
  if (bytes.length <= MAX_BYTES) return bytes;
  throw new InvalidError(
    "storage",
    `It takes ${bytes.length} bytes, and Deno KV's limit is ${MAX_BYTES} (64 KiB).`,
  );
}

function open(path: string | URL | undefined): Promise<Kv> {
  const openKv = isDeno &&
    Reflect.get(Deno, "openKv") as ((path?: string) => Promise<Kv>) | undefined;
  if (!openKv) {
    throw new InvalidError(
      "storage",
      "Deno KV is not available. On Deno Deploy, assign a KV database to the app. Elsewhere, run " +
        'Deno with --unstable-kv or "unstable": ["kv"] in deno.json, or pass the option "kv".',
    );
  }
  return openKv(path && (/^https?:/.test(String(path)) ? String(path) : toPath(path)));
}
