import type { LogLike } from "../base/log_like.ts";
import { deferred } from "../internal/deferred.ts";
import { InvalidError } from "../internal/errors.ts";
import { Exception } from "../internal/exception.ts";
import { isObject } from "../internal/kinds.ts";
import { type Child, spawnChild, type SpawnOptions } from "../internal/platform/child_process.ts";
import { escapeControls, messageOf, quote } from "../internal/quote.ts";
import { atMost } from "../internal/timeout.ts";
import { CHILD_URL } from "./_child.ts";
import { addAdvice } from "./grants.ts";
import type { Environment } from "./host/_environment.ts";
import { HostPeer } from "./host/_host_peer.ts";
import { LineReader, OutputReader } from "./host/_output.ts";
import { Watchdog } from "./host/_watchdog.ts";
import { loanOf } from "./loans.ts";
import { describeCall } from "./wire/_peer.ts";
import { ROOT } from "./wire/_values.ts";

export interface SandboxOptions extends Omit<SpawnOptions, "onOutput">, Environment {
  type: string;
  name: string;
  executable: string;
  flags: string[];
  timeout: number;
  log: LogLike | undefined;
}

/** One plugin's process, as the host sees it. Nothing that comes from it is trusted. */
export class Sandbox {
  /** Resolves once the process has ended. */
  readonly ended: Promise<void>;
  /** Why it has ended or is ending, if it is. */
  fate: string | undefined;
  #options: SandboxOptions;
  #child: Child;
  #peer: HostPeer;
  #watchdog: Watchdog;
  #isBusy = false;
  #idle: (() => void) | undefined;
  #onEnd: ((cause: Exception) => void) | undefined;
  #lastWords: string[] = [];

  constructor(options: SandboxOptions) {
    const { executable, flags, type, name, log, timeout } = this.#options = options;
    if (!/\/_child\.[jt]s$/.test(CHILD_URL)) {
      throw new InvalidError(
        type,
        "Isolation needs this library's own files, and so cannot be bundled.",
      );
    }
    const mark = `\x01${crypto.randomUUID().slice(0, 8)}`;
    const print = (level: "info" | "warn") => (line: string) => {
      if (level === "warn" && this.#lastWords.push(line) > 40) this.#lastWords.shift();
      log?.[level](escapeControls(`${type} ${quote(name)}: ${line}`));
    };
    const readers = {
      stdout: new OutputReader(print("info"), mark, (frame) => this.#peer.receive(frame)),
      stderr: new LineReader(print("warn")),
    };
    this.#peer = new HostPeer({
      write: (bytes) => this.#child.write(bytes),
      onFault: (why) => this.kill(why),
      warn: (text) => (log ?? console).warn(`The isolated ${type} ${quote(name)} ${text}`),
      disposed: () =>
        new InvalidError(type, `This instance of ${quote(name)} has been disposed of.`),
      onCalls: () => this.#onCalls(),
      onAlive: () => this.#watchdog.alive(),
      onThrown: (error) => addAdvice(error, name),
    });
    // Only an entry module's own imports escape Deno's checks, so the plugin is not among them.
    const entry = `import { serve } from ${JSON.stringify(CHILD_URL)};
      import { Worker } from "node:worker_threads";
      const importer = { import: (s) => import(s), resolve: (s) => import.meta.resolve(s) };
      serve(Deno.args[0], importer, Worker, ${JSON.stringify(options.listed)});`;
    const args = ["run", ...flags, `data:text/javascript,${encodeURIComponent(entry)}`, mark];
    this.#child = spawnChild(executable, args, {
      ...options,
      onOutput: (stream, bytes) => {
        try {
          if (this.fate === undefined || stream === "stderr") readers[stream].read(bytes);
        } catch (error) {
          this.kill(`it sent a bad message: ${messageOf(error, 200)}`);
        }
      },
    });
    this.#watchdog = new Watchdog({
      timeout,
      pending: this.#peer.pending,
      ping: () => this.#peer.tell("ping"),
      onLate: (call) => {
        const late = `${describeCall(call)} took over ${timeout} ms`;
        this.#peer.abandon(
          call,
          new Exception(type, `A call of ${type} ${quote(name)} timed out: ${late}`),
        );
      },
      onSilent: (call) =>
        this.kill(
          call
            ? `it timed out: ${describeCall(call)} took over ${timeout} ms`
            : `it timed out: it was busy between calls for over ${timeout} ms`,
        ),
    });
    this.ended = this.#child.ended.then((status) => {
      readers.stdout.flush();
      readers.stderr.flush();
      this.kill(causeOf(status, this.#lastWords.join("\n")));
    }, (error) => this.kill(`it could not be started: ${messageOf(error)}`));
  }

  /** Asks the process itself to do something. */
  ask(method: string, ...args: unknown[]): Promise<unknown> {
    return this.#peer.call(ROOT, method, args);
  }

  /** Builds an instance there, and gives what stands for it here. */
  async build(method: "build" | "buildComponent", how: object, args: unknown[]): Promise<unknown> {
    const made = await this.ask(method, how, args);
    const isCopy = isObject(made) && typeof made !== "function" && !loanOf(made);
    if (!isCopy || Symbol.asyncDispose in made) return made;
    return Object.defineProperty(made, Symbol.asyncDispose, { value: () => Promise.resolve() });
  }

  /** Sets the one function that hears of the process's end, which it does before any caller. */
  onEnd(listener: (cause: Exception) => void): void {
    this.#onEnd = listener;
  }

  /** Ends the process once the calls under way have, which takes no longer than one call may. */
  async retire(why: string): Promise<void> {
    if (this.#peer.pending.size > 0 && this.fate === undefined) {
      const idle = deferred();
      this.#idle = idle.resolve;
      await atMost(idle.promise, this.#options.timeout);
    }
    this.kill(why);
    await this.ended;
  }

  kill(why: string): void {
    if (this.fate !== undefined) return;
    const { type, name } = this.#options;
    this.fate = why;
    this.#child.kill();
    const ended = () => new Exception(type, `The process of ${type} ${quote(name)} ended: ${why}`);
    this.#onEnd?.(ended());
    this.#peer.end(ended, () => this.#gone());
    this.#watchdog.stop();
    this.#idle?.();
  }

  #gone(): Exception {
    const { type, name } = this.#options;
    return new Exception(
      type,
      `This instance of ${type} ${quote(name)} is gone, since its process ended: ${this.fate}`,
    );
  }

  #onCalls(): void {
    const isBusy = this.#peer.pending.size > 0;
    if (isBusy) this.#watchdog.wake();
    if (isBusy === this.#isBusy || this.fate !== undefined) return;
    this.#isBusy = isBusy;
    this.#child.hold(isBusy);
    if (!isBusy) this.#idle?.();
  }
}

function causeOf(status: number | string, stderr: string): string {
  if (/out of memory|heap limit/i.test(stderr)) return "it ran out of memory";
  if (typeof status === "string") return `it was killed by ${status}`;
  // On Windows, V8 gives this code and no words.
  if (status >>> 0 === 0x80000003) return "V8 ended it, as it does one that is out of memory";
  const error = [...stderr.matchAll(/^error: (.*)/gm)].at(-1)?.[1];
  return `it exited with code ${status}${
    error ? `: ${escapeControls(messageOf(error, 1000))}` : ""
  }`;
}
