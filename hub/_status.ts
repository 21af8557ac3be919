import { check, FUNCTION } from "../internal/options.ts";
import { messageOf, quote } from "../internal/quote.ts";
import type { Reporter } from "./_reporter.ts";
import type { ComponentRecord } from "./lifecycle/_record.ts";
import { Work } from "./lifecycle/_work.ts";
import type { ComponentStatus } from "./types.ts";

type Listener = (name: string, status: ComponentStatus) => unknown;

/** Tells the host's listeners of each change of state. */
export class StatusListeners {
  #hub: object;
  #reporter: Reporter;
  #subscriptions = new Set<{ listener: Listener }>();

  constructor(hub: object, reporter: Reporter) {
    this.#hub = hub;
    this.#reporter = reporter;
  }

  add(listener: Listener): Disposable {
    check("hub", "What onStatus is given", listener, FUNCTION);
    const subscription = { listener };
    this.#subscriptions.add(subscription);
    return { [Symbol.dispose]: () => void this.#subscriptions.delete(subscription) };
  }

  /** Each hears after the step that is under way, so that it finds the hub in order and may use it. */
  tell(record: ComponentRecord): void {
    for (const subscription of this.#subscriptions) {
      const status = record.status();
      queueMicrotask(() => {
        if (!this.#subscriptions.has(subscription)) return;
        Work.aside(this.#hub, () => this.#call(subscription.listener, record.name, status));
      });
    }
  }

  async #call(listener: Listener, name: string, status: ComponentStatus): Promise<void> {
    try {
      await listener(name, status);
    } catch (error) {
      this.#reporter.loud.error(
        `An onStatus listener failed for ${quote(name)}: ${messageOf(error)}`,
      );
    }
  }
}
