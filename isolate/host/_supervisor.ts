import { backOff, HEALTHY } from "../../internal/back_off.ts";
import { deferred } from "../../internal/deferred.ts";
import type { Exception } from "../../internal/exception.ts";
import { escapeControls, quote } from "../../internal/quote.ts";
import { atMost } from "../../internal/timeout.ts";
import type { ReloadReport } from "../../registry/types.ts";
import type { Launcher, Located } from "../launcher.ts";
import type { Sandbox } from "../sandbox.ts";
import type { Grants } from "../types.ts";

/** Keeps one plugin's process: starts it at first use and after it dies, and replaces it on a reload. */
export class Supervisor {
  #current: { sandbox: Sandbox; fingerprint: string; since: number } | undefined;
  #starting: Promise<Sandbox> | undefined;
  #deaths = { count: 0, at: 0, fingerprint: "" };
  #wake: (() => void) | undefined;
  /** All its processes, also those that are loading, or ending their calls after a reload. */
  #sandboxes = new Set<Sandbox>();
  /** How often it has been stopped. What was begun before a stop must not go on after it. */
  #stops = 0;
  #reloads = 0;
  #applied = 0;
  #failed: { fingerprint: string; error: Exception } | undefined;

  constructor(
    readonly name: string,
    readonly launcher: Launcher,
    readonly grantsOf: (located: Located) => Grants,
    readonly idle: number | undefined,
  ) {}

  /** Whether it has nothing to remember. */
  get isUnused(): boolean {
    return !this.#current && !this.#starting && this.#deaths.count === 0;
  }

  /** `typed` is the name for the error of a miss. */
  sandbox(typed: unknown): Sandbox | Promise<Sandbox> {
    const current = this.#current?.sandbox;
    if (current && current.fate === undefined) return current;
    if (this.#starting) return this.#starting;
    const starting = this.#start(typed).finally(() => {
      if (this.#starting === starting) this.#starting = undefined;
    });
    return this.#starting = starting;
  }

  /** Cuts short the wait before a start. */
  wake(): void {
    this.#wake?.();
  }

  /** Ends its processes now, and fails a start that is due. That is no death, so the next does not wait. */
  async stop(): Promise<void> {
    const sandboxes = [...this.#sandboxes];
    this.#stops++;
    this.#current = this.#starting = undefined;
    this.#deaths.count = 0;
    for (const sandbox of sandboxes) sandbox.kill("it was stopped");
    this.wake();
    await Promise.all(sandboxes.map(({ ended }) => ended));
  }

  /** Replaces the process if the code has changed. With `retry`, code that failed is tried again. */
  async reload(report: ReloadReport, retry: boolean): Promise<void> {
    const { name, launcher } = this;
    const turn = ++this.#reloads;
    await this.#starting?.catch(() => {});
    if (this.#current === undefined || this.#current.sandbox.fate !== undefined) return;
    const stops = this.#stops;
    let fingerprint;
    try {
      const located = await launcher.locate(name);
      fingerprint = located?.code.fingerprint;
      if (fingerprint === this.#current?.fingerprint) return;
      if (!retry && fingerprint && fingerprint === this.#failed?.fingerprint) {
        throw this.#failed.error;
      }
      const sandbox = located && await this.#open(located, stops);
      // A later reload has read later code.
      if (turn < this.#applied || fingerprint === this.#current?.fingerprint) {
        return await sandbox?.retire("it was not needed");
      }
      const old = this.#current?.sandbox;
      this.#applied = turn;
      this.#current = undefined;
      if (sandbox) this.#adopt(sandbox, located, "Reloaded");
      (sandbox ? report.changed : report.removed).push(name);
      const retiring = old?.retire(sandbox ? "it was reloaded" : "it was removed");
      // A call that is under way may be the one that asked for this reload.
      if (old?.fate !== undefined) await retiring;
    } catch (thrown) {
      if (stops !== this.#stops) return;
      const error = thrown as Exception;
      report.failed.set(name, error);
      if (String(error) !== String(this.#failed?.error)) {
        launcher.settings.log?.error(
          escapeControls(`${error} The last good version stays in use.`),
        );
      }
      this.#failed = { fingerprint: fingerprint ?? "", error };
    }
  }

  async #start(typed: unknown): Promise<Sandbox> {
    const [{ launcher }, stops] = [this, this.#stops];
    if (this.#current) this.#died(this.#current);
    let located = await launcher.require(this.name, typed);
    if (located.code.fingerprint !== this.#deaths.fingerprint) this.#deaths.count = 0;
    const { count, at } = this.#deaths;
    const delay = count < 2 ? 0 : Math.ceil(at + backOff(count - 1) - performance.now());
    if (delay > 0) {
      launcher.checkOpen();
      launcher.settings.log?.warn(
        `The ${this.#what} has died ${count} times, and starts again in ${delay} ms`,
      );
      const over = deferred();
      this.#wake = over.resolve;
      await atMost(over.promise, delay);
      located = await launcher.require(this.name, typed);
    }
    try {
      return this.#adopt(await this.#open(located, stops), located, "Loaded");
    } catch (error) {
      const { fingerprint } = located.code;
      if (stops === this.#stops) this.#died({ fingerprint, since: performance.now() });
      throw error;
    }
  }

  #open(located: Located, stops: number): Promise<Sandbox> {
    return this.launcher.open(located, this.grantsOf(located), (sandbox) => {
      this.#sandboxes.add(sandbox);
      sandbox.ended.then(() => this.#sandboxes.delete(sandbox));
      if (stops !== this.#stops) sandbox.kill("it was stopped");
    });
  }

  #adopt(sandbox: Sandbox, { found, code }: Located, verb: string): Sandbox {
    const { log } = this.launcher.settings;
    const current = this.#current = {
      sandbox,
      fingerprint: code.fingerprint,
      since: performance.now(),
    };
    this.#failed = undefined;
    log?.info(
      escapeControls(`${verb} ${this.#what} from ${found.location}, in a process of its own`),
    );
    sandbox.ended.then(() =>
      this.#current === current && !this.launcher.isClosed && this.#died(current)
    );
    if (this.idle === undefined) return sandbox;
    sandbox.whenIdle(this.idle, () => {
      if (this.#current === current) this.#current = undefined;
      sandbox.kill("it was idle");
      log?.debug(`Ended the idle process of ${this.#what}`);
    });
    return sandbox;
  }

  #died(
    { fingerprint, since, sandbox }: { fingerprint: string; since: number; sandbox?: Sandbox },
  ): void {
    const earlier = performance.now() - since < HEALTHY ? this.#deaths.count : 0;
    this.#deaths = { count: earlier + 1, at: performance.now(), fingerprint };
    this.#current = undefined;
    if (sandbox) {
      this.launcher.settings.log?.error(`The process of ${this.#what} ended: ${sandbox.fate}`);
    }
  }

  get #what(): string {
    return `${this.launcher.settings.item} ${quote(this.name)}`;
  }
}
