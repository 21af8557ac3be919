import { assertEquals } from "@std/assert";
import type { Remote } from "../../isolate/mod.ts";
import { hasType, systemTest } from "../_helpers.ts";
import { setUp } from "./_plugins.ts";

type Json = string | number | null | Json[] | { [key: string]: Json };

interface Node {
  type: string;
  children: Node[];
}

interface Connection {
  id: number;
  query(): string[];
}

interface Db {
  name: string;
  note?: string;
  commands: { name: string; run(): boolean }[];
  connect(): Promise<Connection>;
  owns(connection: Connection): boolean;
  find(): Connection | undefined;
  on(): () => boolean;
  data(): { tree: Node; json: Json; since: Date; sizes: Map<string, number> };
  fetch(): Response;
  rows(): AsyncGenerator<Connection>;
  words(): AsyncIterable<string>;
}

const DB = `const one = { id: 1, query: () => ["a"] };
export default {
  name: "db", commands: [{ name: "c", run: () => true }], connect: () => one, owns: (it) => it === one,
  find: () => one, on: () => () => true, data: () => ({}), fetch: () => new Response("hi"),
  async *rows() { yield one }, async *words() { yield "w" },
}`;

systemTest("Remote says what arrives", async () => {
  await using s = setUp({ "p/db.js": DB });
  const db: Remote<Db> = await s.registry.item<Db>("db");
  const connection = await db.connect();
  assertEquals(hasType<string>()(db.name), "db");
  assertEquals(hasType<string | undefined>()(db.note), undefined);
  assertEquals(await hasType<Promise<boolean>>()(db.commands[0]!.run()), true);
  assertEquals(await hasType<Promise<string[]>>()(connection.query()), ["a"]);
  assertEquals(await hasType<Promise<string[]>>()((await db.find())!.query()), ["a"]);
  assertEquals(await hasType<Promise<boolean>>()((await db.on())()), true);
  assertEquals(await db.owns(connection), true);
  assertEquals(hasType<ReturnType<Db["data"]>>()(await db.data()) as unknown, {});
  assertEquals(await hasType<Response>()(await db.fetch()).text(), "hi");
  for await (const row of await db.rows()) {
    assertEquals(await hasType<Promise<string[]>>()(row.query()), ["a"]);
  }
  for await (const word of await db.words()) assertEquals(hasType<string>()(word), "w");

  // A result is still of the type that it had before anything went by reference.
  const released: [Promise<Connection>, Promise<() => boolean>] = [db.connect(), db.on()];
  assertEquals((await Promise.all(released))[0].id, 1);
});
