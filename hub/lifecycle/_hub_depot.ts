import { Depot } from "../../depot/depot.ts";
import type { ComponentRecord } from "./_record.ts";
import type { Records } from "./_records.ts";

export interface DepotParts {
  /** Whether a mock must be of a component that is known already. */
  strictKeys: boolean;
  /** Gives a component that the depot was asked for. */
  get(name: string): Promise<unknown>;
  stopHub(): Promise<void>;
}

/**
 * The depot that users see. It has their mocks, and mirrors the components that run, so that another
 * depot knows that it only borrows them.
 */
export class HubDepot {
  readonly depot: Depot;
  #declared = new Set<string>();
  #running = new Map<string, unknown>();
  /** The components that were passed over because they had a mock. */
  #mocked = new Set<string>();
  #isOpen = true;

  constructor({ strictKeys, get, stopHub }: DepotParts) {
    this.depot = new Depot<unknown>({
      strictKeys,
      type: () => true,
      create: (_, name) =>
        this.#running.has(name) ? Promise.resolve(this.#running.get(name)) : get(name),
      // The hub takes a component out before it stops it, so this is the user closing the depot.
      dispose: (object, name) => {
        if (this.#running.get(name) !== object) return;
        this.#isOpen = false;
        return stopHub();
      },
    });
  }

  declare(name: string): void {
    if (this.#declared.has(name)) return;
    this.#declared.add(name);
    this.depot.addKey(name);
  }

  hasMock(name: string): boolean {
    return this.#declared.has(name) && this.depot.hasInjection(name);
  }

  /** Whether a mock stands in for the component. If so, the hub counts on it from now on. */
  standsIn(name: string): boolean {
    const hasMock = this.hasMock(name);
    if (hasMock) this.#mocked.add(name);
    return hasMock;
  }

  /** The components that were passed over for a mock that is no longer there, and have yet to start. */
  lapsedMocks(records: Records): string[] {
    const isDue = (name: string) => ["idle", "starting"].includes(records.find(name)?.state ?? "");
    return [...this.#mocked].filter((name) => isDue(name) && !this.hasMock(name));
  }

  /** The mock of a component, or else the object that runs or last ran. */
  objectOf({ name, lastObject }: ComponentRecord): unknown {
    return this.hasMock(name) ? this.depot.injection(name) : lastObject;
  }

  mirror({ name, state, lastObject }: ComponentRecord): void {
    if (state === "running") {
      this.#mocked.delete(name);
      this.#running.set(name, lastObject);
      this.#unlessClosed(() => this.depot.fetch(name));
    } else if (this.#running.delete(name)) this.#unlessClosed(() => this.depot.remove(name));
  }

  async close(): Promise<void> {
    if (this.#isOpen) await this.depot.close();
  }

  /** The user may have closed the depot, which then refuses all use. */
  #unlessClosed(use: () => unknown): void {
    (async () => await use())().catch(() => {});
  }
}
