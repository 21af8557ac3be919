import { InvalidError } from "../../internal/errors.ts";
import { ANY, checkOptions, integer, oneOf, TEXT } from "../../internal/options.ts";
import { messageOf, quote } from "../../internal/quote.ts";
import type { OpenStorageOptions, StorageDriver } from "../types.ts";
import { type Connection, connectionOf, type Send } from "./_redis_client.ts";

export default async function redis(options: OpenStorageOptions): Promise<StorageDriver> {
  if (options.path !== undefined) {
    throw new InvalidError(
      "storage",
      'The redis driver takes no address. Connect a client yourself, and pass it as "client".',
    );
  }
  checkOptions("storage", options, {
    client: ANY,
    namespace: TEXT,
    unprefixed: oneOf("copy", "ignore"),
    timeout: integer(1, 2 ** 31 - 1),
  });
  const { namespace = "default", timeout = 5000 } = options;
  const connection = connectionOf(options.client, timeout);
  const key = `x-factory:${namespace}`;

  let checking: Promise<void> | undefined;
  const ready = () =>
    checking ??= migrate(connection, namespace, options.unprefixed).catch((error) => {
      checking = undefined;
      throw error;
    });
  const send = async (command: string, ...args: string[]) => {
    await ready();
    return connection.sendForRecord(command, key, ...args);
  };
  // A client may be connected after it is given.
  const { isOpen, status } = options.client as { isOpen?: boolean; status?: string };
  if (isOpen || status === "ready") await ready();
  return {
    read: async (id) => (await send("HGET", id))?.toString(),
    write: async (id, record) => void await send("HSET", id, record),
    async create(id, record) {
      await ready();
      const mayHaveResent = connection.watchForResend();
      if (Number(await send("HSETNX", id, record)) > 0) return true;
      // If the first reply was lost, the record that is in the way is this one.
      return mayHaveResent() && (await send("HGET", id))?.toString() === record;
    },
    remove: async (id) => Number(await send("HDEL", id)) > 0,
    async ids() {
      await ready();
      const ids = new Set<string>();
      for await (const batch of scan(connection.send, key)) for (const id of batch) ids.add(id);
      return [...ids];
    },
  };
}

/**
 * Yields the fields of a hash in batches, so that the server can serve others in between. A field
 * may appear twice.
 */
async function* scan(send: Send, key: string): AsyncGenerator<string[]> {
  let [cursor, flags] = ["0", ["NOVALUES"]];
  do {
    const step = () => send("HSCAN", key, cursor, "COUNT", "1000", ...flags);
    const [next, items] = await step().catch((error) => {
      // Before Redis 7.4, a scan gives the values too.
      if (flags.length === 0 || !/syntax/i.test(messageOf(error))) throw error;
      flags = [];
      return step();
    }) as [unknown, unknown[]];
    yield items.filter((_, index) => flags.length > 0 || index % 2 === 0).map(String);
    cursor = String(next);
  } while (cursor !== "0");
}

/**
 * Handles records that earlier releases wrote without the client's `keyPrefix`. They are neither
 * copied nor ignored unless the user says so.
 */
async function migrate(
  { send, sendUnprefixed, prefix }: Connection,
  namespace: string,
  choice: string | undefined,
): Promise<void> {
  if (prefix === "" || choice === "ignore") return;
  const [key, state] = [`x-factory:${namespace}`, `x-factory-copy:${namespace}`];
  const unprefixed = await sendUnprefixed("EXISTS", key).catch((error) => {
    // A user who may not see that key cannot have written it.
    if (!/NOPERM/.test(messageOf(error))) throw error;
  });
  if (!Number(unprefixed)) return;
  const progress = (await send("GET", state))?.toString();
  if (progress === "done") return;
  if (choice === undefined) {
    const info = `There are records in ${quote(key)}, without this client's keyPrefix ` +
      `${quote(prefix)}, as earlier versions wrote them. Pass "unprefixed": "copy" to copy them ` +
      'over once, or "ignore" if they are another client\'s.';
    const isInUse = progress === undefined && Number(await send("EXISTS", key)) > 0;
    // A program that has records under its prefix works today, and must go on working.
    if (isInUse) return console.warn(`storage warning - ${info}`);
    throw new InvalidError("storage", info);
  }
  await send("SET", state, "begun");
  for await (const ids of scan(sendUnprefixed, key)) {
    await Promise.all(ids.map(async (id) => {
      const record = await sendUnprefixed("HGET", key, id);
      if (record !== null && record !== undefined) await send("HSETNX", key, id, String(record));
    }));
  }
  await send("SET", state, "done");
}
