import { InvalidError } from "../../internal/errors.ts";
import { isThenable } from "../../internal/kinds.ts";
import { check, either, withMethods } from "../../internal/options.ts";
import { withTimeout } from "../../internal/timeout.ts";

/** Sends a command whose first argument is a key. */
export type Send = (command: string, key: string, ...args: string[]) => Promise<unknown>;

export interface Connection {
  /** The client's `keyPrefix`, or "". */
  prefix: string;
  /** Sends a command, with the prefix before its key. */
  send: Send;
  /** Like `send`, for a command about one record. The record's id follows the key. */
  sendForRecord: Send;
  /** Sends the key as it is. */
  sendUnprefixed: Send;
  /**
   * Returns a function that says whether the client may have sent a command twice since this call.
   */
  watchForResend(): () => boolean;
}

type RawSend = (command: string, args: string[]) => unknown;

type Client = Record<string, (...args: unknown[]) => unknown> & {
  options?: { legacyMode?: boolean; keyPrefix?: unknown };
  _keyPrefix?: unknown;
};

interface Pipeline {
  options: object;
  call(command: string, ...args: string[]): Pipeline;
  exec(): Promise<[[error: unknown, answer: unknown]]>;
}

/** Wraps a client in one interface. Each package sends a raw command in its own way. */
export function connectionOf(given: unknown, timeout: number): Connection {
  check("storage", 'The option "client"', given, [
    "a client of redis, ioredis, iovalkey or @db/redis",
    either(withMethods("call"), withMethods("sendCommand"))[1],
  ]);
  const client = given as Client;
  const { prefix, prefixed, unprefixed } = "call" in client ? ioredis(client) : otherClient(client);
  const isNodeRedis = "hGet" in client;
  return {
    prefix,
    send: withinTime(prefixed, timeout),
    // The other clients have one connection, which keeps the order, and may never settle a lost command.
    sendForRecord: (isNodeRedis ? inOrder : withinTime)(prefixed, timeout),
    sendUnprefixed: withinTime(unprefixed, timeout),
    watchForResend() {
      // The package redis rejects what was under way when a connection is lost.
      if (isNodeRedis) return () => false;
      // The others send it again on a new socket, and only ioredis shows which socket it uses.
      const { stream } = client;
      return () => stream === undefined || client.stream !== stream;
    },
  };
}

/** Adds a timeout. While the server is down, clients queue commands for a long time or for ever. */
function withinTime(raw: RawSend, timeout: number): Send {
  return async (command, ...args) => {
    const answer = raw(command, args);
    if (!isThenable(answer)) throw new InvalidError("storage", "The Redis client gave no promise.");
    return await withTimeout(
      Promise.resolve(answer),
      timeout,
      () =>
        new Error(`Redis did not answer within ${timeout} ms. The command may still take effect.`),
    );
  };
}

/**
 * Makes a command wait for an unanswered change to the same record. On another connection of a
 * pool, it could overtake that change.
 */
function inOrder(raw: RawSend, timeout: number): Send {
  const unanswered = new Map<string, Promise<unknown>>();
  const send = withinTime((command, args) => {
    const [id, answer] = [args[1]!, raw(command, args)];
    const forget = () => unanswered.delete(id);
    if (command !== "HGET") unanswered.set(id, Promise.resolve(answer).then(forget, forget));
    return answer;
  }, timeout);
  const late = () =>
    new Error(
      `Redis did not answer an earlier change to it within another ${timeout} ms, so nothing was sent.`,
    );
  return async (command, key, id, ...args) => {
    const earlier = unanswered.get(id!);
    if (earlier) await withTimeout(earlier, timeout, late);
    return await send(command, key, id!, ...args);
  };
}

interface Dialect {
  prefix: string;
  prefixed: RawSend;
  unprefixed: RawSend;
}

/** ioredis and iovalkey add the prefix themselves. */
function ioredis(client: Client): Dialect {
  const prefix = String(client.options?.keyPrefix ?? "");
  return {
    prefix,
    // iovalkey, and ioredis up to 5.8, find the key only in a command that is in small letters.
    prefixed: (command, args) => client.call!(prefix ? command.toLowerCase() : command, ...args),
    async unprefixed(command, args) {
      // A pipeline can have other options without any change to the user's client.
      const pipeline = client.pipeline!() as Pipeline;
      pipeline.options = { ...pipeline.options, keyPrefix: "" };
      const [[error, answer]] = await pipeline.call(command, ...args).exec();
      if (error) throw error;
      return answer;
    },
  };
}

/** These clients leave their prefix off a raw command. */
function otherClient(client: Client): Dialect {
  const prefix = String(client._keyPrefix ?? "");
  const send = rawSender(client);
  return {
    prefix,
    prefixed: (command, [key, ...args]) => send(command, [prefix + key, ...args]),
    unprefixed: send,
  };
}

function rawSender(client: Client): RawSend {
  const isNodeRedis = "hGet" in client;
  if (client.options?.legacyMode || (isNodeRedis && !("isOpen" in client))) {
    throw new InvalidError(
      "storage",
      "A client in legacy mode gives no answers. Pass the one that it was made from.",
    );
  }
  if ("masters" in client) {
    throw new InvalidError("storage", "A cluster client of redis is not supported.");
  }
  if ("getMasterNode" in client || ("release" in client && isNodeRedis)) {
    return (command, args) => client.sendCommand!(false, [command, ...args]);
  }
  if ("hget" in client && !isNodeRedis) {
    return (command, args) => client.sendCommand!(command, args);
  }
  return (command, args) => client.sendCommand!([command, ...args]);
}
