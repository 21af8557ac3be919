import { backOff, HEALTHY } from "../../internal/back_off.ts";
import { deferred } from "../../internal/deferred.ts";
import { escapeControls, quote } from "../../internal/quote.ts";
import { atMost } from "../../internal/timeout.ts";
import { Reloads } from "../../registry/load/reload.ts";
import type { ReloadReport } from "../../registry/types.ts";
import type { Launcher, Located } from "../launcher.ts";
import type { Sandbox } from "../sandbox.ts";
import type { Grants } from "../types.ts";

/**
 * What a reload found. A removed plugin has neither field. An unchanged plugin has no `sandbox`.
 */
interface Next {
  located?: Located;
  sandbox?: Sandbox;
}

/**
 * Keeps one plugin's process: starts it at first use and after it dies, and replaces it on a
 * reload.
 */
export class Supervisor {
  #current: { sandbox: Sandbox; fingerprint: string; since: number } | undefined;
  #starting: Promise<Sandbox> | undefined;
  #deaths = { count: 0, at: 0, fingerprint: "" };
  #wake: (() => void) | undefined;
  /** All the plugin's processes, including those that are loading or are finishing their calls. */
  #sandboxes = new Set<Sandbox>();
  /** How often the plugin was stopped. Work that began before a stop must not continue after it. */
  #stops = 0;
  #reloads = new Reloads((message) => this.launcher.settings.log?.error(escapeControls(message)));
  /** The code that last failed to load, which a watcher does not try again. */
  #failed: { fingerprint: string; error: unknown } | undefined;

  constructor(
    readonly name: string,
    readonly launcher: Launcher,
    readonly grantsOf: (located: Located) => Grants,
    readonly idle: number | undefined,
  ) {}

  /** Whether the plugin has no process, no start in progress and no recent death. */
  get isUnused(): boolean {
    return !this.#current && !this.#starting && this.#deaths.count === 0;
  }

  /**
   * Returns the running process, or starts one. `typed` is the name to show if the plugin is
   * missing.
   */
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

  /**
   * Ends the processes now, and fails a pending start. The next start is not delayed, as it is
   * after a death.
   */
  async stop(): Promise<void> {
    const sandboxes = [...this.#sandboxes];
    this.#stops++;
    this.#reloads.cancel();
    this.#current = this.#starting = undefined;
    this.#deaths.count = 0;
    for (const sandbox of sandboxes) sandbox.kill("it was stopped");
    this.wake();
    await Promise.all(sandboxes.map(({ ended }) => ended));
  }

  /**
   * Replaces the process if the code has changed. With `retry`, code that failed is tried again.
   */
  async reload(report: ReloadReport, retry: boolean): Promise<void> {
    await this.#starting?.catch(() => {});
    if (this.#current === undefined || this.#current.sandbox.fate !== undefined) return;
    await this.#reloads.attempt(
      () => this.#loadIfChanged(retry),
      (outcome) =>
        "error" in outcome
          ? report.failed.set(this.name, outcome.error)
          : this.#replace(outcome.next, report),
      ({ sandbox }) => sandbox?.retire("it was not needed"),
    );
  }

  async #loadIfChanged(retry: boolean): Promise<Next> {
    const stops = this.#stops;
    const located = await this.launcher.locate(this.name);
    if (located === undefined) return {};
    const { fingerprint } = located.code;
    if (fingerprint === this.#current?.fingerprint) return { located };
    if (!retry && fingerprint === this.#failed?.fingerprint) throw this.#failed.error;
    try {
      return { located, sandbox: await this.#open(located, stops) };
    } catch (error) {
      if (stops === this.#stops) this.#failed = { fingerprint, error };
      throw error;
    }
  }

  async #replace({ located, sandbox }: Next, report: ReloadReport): Promise<void> {
    const isSame = located?.code.fingerprint === this.#current?.fingerprint;
    if (isSame || (located && !sandbox)) return await sandbox?.retire("it was not needed");
    const old = this.#current?.sandbox;
    this.#current = undefined;
    if (sandbox) this.#adopt(sandbox, located!, "Reloaded");
    (sandbox ? report.changed : report.removed).push(this.name);
    const retiring = old?.retire(sandbox ? "it was reloaded" : "it was removed");
    // A call that is under way may be the one that asked for this reload.
    if (old?.fate !== undefined) await retiring;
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
        `The ${this.#label} has died ${count} times, and starts again in ${delay} ms`,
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
    return this.launcher.open(located, this.grantsOf(located), {
      onSpawn: (sandbox) => {
        this.#sandboxes.add(sandbox);
        sandbox.ended.then(() => this.#sandboxes.delete(sandbox));
        if (stops !== this.#stops) sandbox.kill("it was stopped");
      },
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
      escapeControls(`${verb} ${this.#label} from ${found.location}, in a process of its own`),
    );
    sandbox.ended.then(() =>
      this.#current === current && !this.launcher.isClosed && this.#died(current)
    );
    if (this.idle === undefined) return sandbox;
    sandbox.whenIdle(this.idle, () => {
      if (this.#current === current) this.#current = undefined;
      sandbox.kill("it was idle");
      log?.debug(`Ended the idle process of ${this.#label}`);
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
      this.launcher.settings.log?.error(`The process of ${this.#label} ended: ${sandbox.fate}`);
    }
  }

  get #label(): string {
    return `${this.launcher.settings.item} ${quote(this.name)}`;
  }
}
