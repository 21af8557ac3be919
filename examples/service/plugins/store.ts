import { z } from "zod";
import { openStorage, type Storage } from "@x/factory/storage";

export default class Store {
  static schema = z.strictObject({ storage: z.string() });
  notes!: Storage<string>;

  constructor(readonly args: { storage: string }) {}

  async start(): Promise<void> {
    this.notes = await openStorage<string>(this.args.storage);
  }

  stop(): Promise<void> {
    return this.notes.close();
  }
}
