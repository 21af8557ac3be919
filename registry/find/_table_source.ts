import { InvalidError } from "../../internal/errors.ts";
import { foldName } from "../../internal/names.ts";
import { quote } from "../../internal/quote.ts";
import type { PathTable } from "../types.ts";
import { PluginTable } from "./_table.ts";
import type { Base } from "./locations.ts";
import type { Resolver } from "./resolver.ts";
import type { Found, Listed, Source } from "./source.ts";

/** A table among the entries of the path, which is looked in at its turn. */
export class TableSource implements Source {
  readonly label = "a table of the path";
  readonly runsCode = false;
  #table: PluginTable;

  /** It throws if an entry is bad. */
  constructor(entries: PathTable, type: string, base: Base, resolver: Resolver) {
    this.#table = new PluginTable(type);
    const blocked = this.#table.add(entries, base, resolver).find((name) =>
      this.#table.blocks(name)
    );
    if (blocked === undefined) return;
    throw new InvalidError(
      type,
      `A table of the path cannot block ${quote(blocked)}. Do that in "items".`,
    );
  }

  find(name: string, spellings: string[]): Promise<Found | undefined> {
    const found = spellings.map((spelling) => this.#table.find(foldName(spelling))).find(Boolean);
    return Promise.resolve(found && { ...found, name });
  }

  list(): Promise<Listed[]> {
    return Promise.resolve(this.#table.list());
  }

  absence(_: string[], plural: (count: number) => string): Promise<string> {
    return Promise.resolve(plural(this.#table.entries.size));
  }

  folders(): string[] {
    return this.#table.folders();
  }
}
