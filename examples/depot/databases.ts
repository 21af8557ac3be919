// One place knows how to reach each database. The rest of the program asks for it by name.
import { DatabaseSync } from "node:sqlite";
import { Depot } from "@x/factory/depot";

export interface Database {
  prepare(sql: string): { all(...values: string[]): unknown[] };
  close(): void;
}

interface Settings {
  path: string;
  schema: string;
}

export const databases: Depot<Database, Settings> = new Depot({
  create({ path, schema }: Settings): Database {
    const database = new DatabaseSync(path);
    database.exec(schema);
    return database;
  },
  dispose: (database) => database.close(),
  defaultArguments: { path: ":memory:" },
  strictKeys: true,
})
  .addKey("catalogue", {
    schema:
      "create table product (name text, stock integer); insert into product values ('tea', 3), ('cocoa', 0)",
  })
  .addKey("audit", { schema: "create table lookup (name text)" });

export function inStock(name: string): boolean {
  databases.fetch("audit").prepare("insert into lookup values (?)").all(name);
  return databases.fetch("catalogue").prepare("select 1 from product where name = ? and stock > 0")
    .all(name).length > 0;
}

if (import.meta.main) {
  await using _ = databases;
  for (const name of ["tea", "cocoa"]) {
    console.log(`${name}: ${inStock(name) ? "in stock" : "sold out"}`);
  }
}
