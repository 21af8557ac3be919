// ioredis and its fork differ from version to version in what they prefix, and they send again.
import { assertEquals, assertFalse, assertNotEquals, assertStringIncludes } from "@std/assert";
import { createRequire } from "node:module";
import { connect as connectTo, createServer } from "node:net";
import { InvalidError, Logger } from "../../mod.ts";
import { openStorage } from "../../storage/mod.ts";
import { captured, fails, freePort, ROOT, systemTest } from "../_helpers.ts";
import { BUN, lacks } from "../_runtimes.ts";
import { NO_REDIS, startRedis } from "./_redis.ts";

const LOOSE = { sanitizeOps: false, sanitizeResources: false };
const installed = (name: string) => createRequire(`${ROOT}tools/runtimes/`)(name);
const CLIENTS = {
  "ioredis 4": () => installed("ioredis-4"),
  "ioredis 5.8": () => installed("ioredis"),
  "ioredis 6": async () => (await import("ioredis")).Redis,
  "iovalkey": () => installed("iovalkey"),
};

/** Passes everything on to Redis, but once closes the connection in place of the reply to `command`. */
async function lossyProxy(url: string, command: RegExp) {
  const port = freePort();
  let losses = 0;
  const server = createServer((near) => {
    const far = connectTo(Number(new URL(url).port), "127.0.0.1");
    let isDoomed = false;
    near.on("data", (bytes) => {
      isDoomed ||= losses === 0 && command.test(String(bytes));
      far.write(bytes);
    });
    far.on("data", (bytes) => isDoomed ? (losses++, near.destroy()) : near.write(bytes));
    near.on("close", () => far.destroy());
    for (const socket of [near, far]) socket.on("error", () => {});
  });
  await new Promise<void>((done) => server.listen(port, "127.0.0.1", done));
  return {
    url: `redis://127.0.0.1:${port}`,
    losses: () => losses,
    [Symbol.dispose]: () => void server.close(),
  };
}

for (const [name, load] of Object.entries(CLIENTS)) {
  const setUp = async () => {
    const [Redis, server, stack] = [await load(), await startRedis(), new AsyncDisposableStack()];
    stack.use(server);
    const connect = async (options = {}, url = server.url) => {
      const client = new Redis(url, { lazyConnect: true, ...options });
      client.on("error", () => {});
      stack.defer(() => client.disconnect());
      await client.connect();
      return client;
    };
    return { url: server.url, connect, [Symbol.asyncDispose]: () => stack.disposeAsync() };
  };
  const test = (title: string, fn: () => Promise<void>) =>
    systemTest(`${name}: ${title}`, fn, NO_REDIS || lacks(BUN), LOOSE);

  test("each keyPrefix has its own records", async () => {
    await using redis = await setUp();
    // In ioredis 4, no raw command works with auto-pipelining.
    const enableAutoPipelining = name !== "ioredis 4";
    const tenants = [{ keyPrefix: "a:" }, { keyPrefix: "b:", enableAutoPipelining }];
    for (const options of tenants) {
      const storage = await openStorage("redis", { client: await redis.connect(options) });
      assertEquals([await storage.ids(), await storage.fetch("x")], [[], undefined]);
      await storage.store("x", options.keyPrefix);
      assertEquals(await storage.delete(await storage.create(1)), true);
      assertEquals([await storage.ids(), await storage.fetch("x")], [["x"], options.keyPrefix]);
    }
    assertEquals((await (await redis.connect()).keys("*")).sort(), [
      "a:x-factory:default",
      "b:x-factory:default",
    ]);
  });

  test("records that were written without the prefix never vanish", async () => {
    await using redis = await setUp();
    const old = await openStorage("redis", { client: await redis.connect() });
    await Promise.all(["x", "y"].map((id) => old.store(id, "old")));
    const client = await redis.connect({ keyPrefix: "a:" });
    await fails(() => openStorage("redis", { client }), InvalidError, '"a:"', '"unprefixed"');
    const ignoring = await openStorage("redis", { client, unprefixed: "ignore" });
    assertEquals(await ignoring.ids(), []);
    await ignoring.store("x", "new");

    using warnings = captured("warn");
    assertEquals(await (await openStorage("redis", { client })).ids(), ["x"]);
    assertStringIncludes(warnings.lines.join(), '"unprefixed": "copy"');
    await openStorage("redis", { client, unprefixed: "copy" });
    const copied = await openStorage("redis", { client });
    assertEquals([await copied.fetch("x"), await copied.fetch("y")], ["new", "old"]);
    assertEquals([await old.ids(), warnings.lines.length], [["x", "y"], 1]);
    assertEquals(client.options.keyPrefix, "a:");
  });

  test("a logged error has its command, but not the password in one", async () => {
    await using redis = await setUp();
    const [client, lines] = [await redis.connect(), [] as string[]];
    const log = new Logger({ error: lines });
    const commands = [["auth", "ann", "hush"], ["HELLO", "2", "AUTH", "ann", "hush"], [
      "incrby",
      "n",
      "x",
    ]];
    for (const command of commands) {
      await client.call(...command).catch((error: Error) => log.error(error));
    }
    assertStringIncludes(lines[0]!, '{"name":"auth","args":"[redacted]"}');
    assertStringIncludes(lines[2]!, '{"name":"incrby","args":["n","x"]}');
    assertFalse(lines.join().includes("hush"));
  });

  test("a create whose reply is lost makes one record", async () => {
    await using redis = await setUp();
    using proxy = await lossyProxy(redis.url, /hsetnx/i);
    const storage = await openStorage("redis", { client: await redis.connect({}, proxy.url) });
    const id = await storage.create("once");
    assertEquals([await storage.ids(), proxy.losses()], [[id], 1]);
  });

  test("two creates of one value that draw one id make two records", async () => {
    await using redis = await setUp();
    const create = async () => {
      const storage = await openStorage("redis", { client: await redis.connect() });
      let count = 0;
      return Object.assign(storage, { generateId: () => `${++count}` }).create({});
    };
    assertNotEquals(...await Promise.all([create(), create()]));
  });
}
