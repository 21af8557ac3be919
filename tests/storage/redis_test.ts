import { assert, assertEquals, assertFalse } from "@std/assert";
import { connect, createServer } from "node:net";

import { createClient, createClientPool, createCluster, createSentinel } from "redis";
import { Exception, InvalidError } from "../../mod.ts";
import { openStorage } from "../../storage/mod.ts";
import { fails, freePort, spawn, systemTest, tree } from "../_helpers.ts";
import { NO_REDIS, startRedis } from "./_redis.ts";

const LOOSE = { sanitizeOps: false, sanitizeResources: false };

systemTest(
  "clients with a keyPrefix are apart, and records from without one are not lost",
  async () => {
    await using server = await startRedis();
    const { url } = server;
    const plain = await createClient({ url }).connect();
    const [test, prod] = [
      await createClient({ url, keyPrefix: "test:" }).connect(),
      (await createClientPool({ url, keyPrefix: "prod:" }).connect())!,
    ];
    // Importing it needs a permission.
    const io = new (await import("ioredis")).Redis(url, { keyPrefix: "io:" });
    try {
      const open = (client: object, more = {}) =>
        openStorage("redis", { client: client as never, ...more });
      const apart = await Promise.all(
        [test, prod, io].map((client) => open(client, { namespace: "new" })),
      );
      await Promise.all(apart.map((storage, n) => storage.store(`id${n}`, n)));
      assertEquals(await Promise.all(apart.map((storage) => storage.ids())), [["id0"], ["id1"], [
        "id2",
      ]]);

      // Version 0.1 wrote what a client without a prefix writes.
      const old = await open(plain);
      await Promise.all(Array.from({ length: 2500 }, (_, n) => old.store(`r${n}`, n)));
      await fails(
        () => open(prod),
        InvalidError,
        '"x-factory:default"',
        '"prod:"',
        '"unprefixed": "copy"',
      );
      assertEquals(await (await open(test, { unprefixed: "ignore" })).ids(), []);
      await plain.set("prod:x-factory-copy:default", "begun");
      await (await open(prod, { unprefixed: "ignore" })).store("r1", "newer");
      await fails(() => open(prod), InvalidError, "unprefixed");
      const copied = await open(prod, { unprefixed: "copy" });
      assertEquals([
        (await copied.ids()).length,
        await copied.fetch("r7"),
        await copied.fetch("r1"),
      ], [2500, 7, "newer"]);
      await copied.delete("r7");
      for (const more of [{}, { unprefixed: "copy" }]) {
        assertEquals(
          await (await open(prod, more)).fetch("r7"),
          undefined,
        );
      }
      assertEquals((await old.ids()).length, 2500);
      const stats = await plain.info("commandstats");
      assert(/cmdstat_hscan/.test(stats));
      assertFalse(/cmdstat_hkeys/.test(stats));

      await fails(() => open(plain.legacy()), InvalidError, "legacy mode");
      await fails(() => open(createCluster({ rootNodes: [{ url }] })), InvalidError, "cluster");
      // The shape of @db/redis, over a real connection.
      const db = {
        hget() {},
        sendCommand: (command: string, args: string[]) => plain.sendCommand([command, ...args]),
      };
      assertEquals(await (await openStorage("redis", { client: db })).fetch("r7"), 7);
    } finally {
      plain.destroy(), test.destroy(), prod.destroy(), io.disconnect();
    }
  },
  NO_REDIS,
  LOOSE,
);

systemTest(
  "a Sentinel client works",
  async () => {
    await using server = await startRedis();
    const port = freePort();
    using dir = tree({
      "sentinel.conf": `bind 127.0.0.1\nport ${port}\nsentinel monitor main 127.0.0.1 ${
        new URL(server.url).port
      } 1\n`,
    });
    await using sentinel = spawn("redis-server", [dir.path("sentinel.conf"), "--sentinel"]);
    await sentinel.sees(/\+monitor/);
    const client = createSentinel({
      name: "main",
      sentinelRootNodes: [{ host: "127.0.0.1", port }],
      keyPrefix: "s:",
    });
    await client.connect();
    try {
      const storage = await openStorage("redis", { client });
      const id = await storage.create(1);
      assertEquals([
        await storage.fetch(id),
        await storage.ids(),
        await client.hLen("x-factory:default"),
      ], [1, [id], 1]);
    } finally {
      await client.destroy();
    }
  },
  NO_REDIS,
  LOOSE,
);

systemTest(
  "with a pool, a store that timed out does not land after a later one",
  async () => {
    await using server = await startRedis();
    const [port, release] = [freePort(), Promise.withResolvers<void>()];
    const proxy = createServer((near) => {
      const far = connect(Number(new URL(server.url).port), "127.0.0.1");
      near.on("data", async (bytes) => {
        if (String(bytes).includes('"old"')) await release.promise;
        far.write(bytes);
      });
      far.pipe(near).on("close", () => far.destroy());
      for (const socket of [near, far]) socket.on("error", () => {});
    });
    await new Promise<void>((done) => proxy.listen(port, "127.0.0.1", done));
    const client = createClientPool({ url: `redis://127.0.0.1:${port}` }, { minimum: 2 });
    await client.connect();
    try {
      const storage = await openStorage("redis", { client, timeout: 1000 });
      await fails(() => storage.store("k", "old"), Exception, "may still take effect");
      await fails(() => storage.delete("k"), Exception, "nothing was sent");
      assertEquals(await storage.store("other", 1), true);
      const later = storage.store("k", "new");
      release.resolve();
      assertEquals([await later, await storage.fetch("k")], [true, "new"]);
    } finally {
      client.destroy(), proxy.close();
    }
  },
  NO_REDIS,
  LOOSE,
);
