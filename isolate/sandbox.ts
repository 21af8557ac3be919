import type { LogLike } from "../base/log_like.ts";
import { deferred } from "../internal/deferred.ts";
import { InvalidError } from "../internal/errors.ts";
import { Exception } from "../internal/exception.ts";
import { isObject } from "../internal/kinds.ts";
import type { Snapshot } from "../internal/platform/async_variable.ts";
import { type Child, spawnChild, type SpawnOptions } from "../internal/platform/child_process.ts";
import { mayAskLinux, residentBytes, residentBytesOfTree } from "../internal/platform/proc.ts";
import { backgroundTimer } from "../internal/platform/runtime.ts";
import { escapeControls, messageOf, quote } from "../internal/quote.ts";

import { CHILD_URL, type ChildOptions } from "./_child.ts";
import { addAdvice, causeOf, type Circumstances, NAME_EXECUTABLE } from "./host/_advice.ts";
import type { Environment } from "./host/_environment.ts";
import { HostPeer } from "./host/_host_peer.ts";
import { IdleWatch } from "./host/_idle.ts";
import { MemoryWatch } from "./host/_memory.ts";
import { LineReader, OutputReader } from "./host/_output.ts";
import { Watchdog } from "./host/_watchdog.ts";
import { loanOf } from "./loans.ts";
import { describeCall, type Pending } from "./wire/_peer.ts";
import { ROOT } from "./wire/_values.ts";

/** How many of the last lines of standard error are kept, to tell why a process ended. */
const LAST_WORDS = 40;

export interface SandboxOptions extends Environment, Omit<Circumstances, "plugin"> {
  type: string;
  name: string;
  executable: string;
  flags: string[];
  cwd: string | undefined;
  timeout: number;
  totalMemory: number | undefined;
  hidesVariables: boolean;
  /**
   * Whether the plugin can start no program, so that any second process is Deno behind a wrapper.
   */
  isAlone: boolean;
  log: LogLike | undefined;
  /** The async context of whatever belongs to no call. */
  context: Snapshot;
}

/** One plugin's process, as the host sees it. Nothing that comes from it is trusted. */
export class Sandbox {
  /** Resolves once the process has ended. */
  readonly ended: Promise<void>;
  /** Why the process has ended or is ending. It is `undefined` while the process runs. */
  fate: string | undefined;
  #options: SandboxOptions;
  #child: Child;
  #peer: HostPeer;
  #watchdog: Watchdog;
  #memory: MemoryWatch | undefined;
  #idle: IdleWatch | undefined;
  #isBusy = false;
  #isComponent = false;
  /** Each is called whenever the set of pending calls changes. */
  #waiters = new Set<() => void>();
  #onEnd: ((cause: Exception) => void) | undefined;
  #lastWords: string[] = [];

  constructor(options: SandboxOptions) {
    const { executable, flags, type, timeout, totalMemory } = this.#options = options;
    if (!/\/_child\.[jt]s$/.test(CHILD_URL)) {
      throw new InvalidError(
        type,
        "Isolation needs this library's own files, and so cannot be bundled.",
      );
    }
    const mark = `\x01${crypto.randomUUID().slice(0, 8)}`;
    const readers = {
      stdout: new OutputReader(
        (line) => this.#print("info", line),
        mark,
        (frame) => this.#peer.receive(frame),
      ),
      stderr: new LineReader((line) => this.#print("warn", line)),
    };
    const limit = totalMemory && totalMemory * 2 ** 20;
    const ownLimit = limit && !mayAskLinux() ? limit : undefined;
    const entry = entryFor({
      listed: options.listed,
      hidesVariables: options.hidesVariables,
      ownLimit,
    });
    this.#child = spawnDeno(executable, ["run", ...flags, entry, mark], {
      ...options,
      killsGroup: options.isAlone,
      onOutput: (stream, bytes) => {
        try {
          if (this.fate === undefined || stream === "stderr") readers[stream].read(bytes);
        } catch (error) {
          this.kill(`it sent a bad message: ${messageOf(error, 200)}`);
        }
      },
    });
    this.#peer = this.#makePeer();
    this.#watchdog = new Watchdog({
      timeout,
      pending: this.#peer.pending,
      ping: () => this.#peer.tell("ping"),
      onLate: (call) =>
        this.#peer.abandon(call, this.#error("A call", `timed out: ${this.#late(call)}`)),
      onSilent: (call) => this.kill(`it timed out: ${this.#late(call)}`),
    });
    if (limit && !ownLimit) {
      this.#memory = new MemoryWatch(
        () => (options.isAlone ? residentBytesOfTree : residentBytes)(this.#child.pid),
        limit,
        () => this.#isBusy,
        () => this.#onOverLimit(),
      );
    }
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

  /** Builds an instance in the process, and returns its `Remote` or its copy. */
  async build(method: "build" | "buildComponent", how: object, args: unknown[]): Promise<unknown> {
    this.#isComponent = method === "buildComponent";
    const made = await this.ask(method, how, args);
    const isCopy = isObject(made) && typeof made !== "function" && !loanOf(made);
    if (!isCopy || Symbol.asyncDispose in made) return made;
    return Object.defineProperty(made, Symbol.asyncDispose, { value: () => Promise.resolve() });
  }

  /** Gives a `Remote` the methods that the plugin says its object has now. */
  setMethods(remote: object, methods: unknown): void {
    this.#peer.values.setMethods(remote, methods);
  }

  /** Sets the one listener for the process's end. It is called before any pending call rejects. */
  onEnd(listener: (cause: Exception) => void): void {
    this.#onEnd = listener;
  }

  /** Calls `onIdle` once the process has had no call and no instance for so many milliseconds. */
  whenIdle(idle: number, onIdle: () => void): void {
    const peer = this.#peer;
    if (this.fate !== undefined) return;
    this.#idle = new IdleWatch({
      idle,
      hasCalls: () => this.#isBusy || peer.isServing,
      isHeld: () => peer.values.imports.size > 0,
      onIdle,
    });
  }

  /**
   * Waits at most `ms` for the pending calls, and then ends the process. If streams are still open,
   * it resolves without waiting for them, and they get one more `timeout` to finish.
   */
  async retire(why: string, ms = Infinity): Promise<void> {
    const [peer, { timeout }] = [this.#peer, this.#options];
    const hasNoCall = () => [...peer.pending.values()].every(({ target }) => target.isSource);
    await this.#until(hasNoCall, Math.min(ms, timeout));
    if (this.fate === undefined && hasNoCall() && peer.values.hasSources) {
      this.#until(() => hasNoCall() && !peer.values.hasSources, timeout).then(() => this.kill(why));
      return;
    }
    this.kill(why);
    await this.ended;
  }

  kill(why: string): void {
    if (this.fate !== undefined) return;
    this.fate = why;
    this.#child.kill();
    for (const watch of [this.#watchdog, this.#memory, this.#idle]) watch?.stop();
    const ended = () => this.#error("The process", `ended: ${why}`);
    const cause = ended();
    this.#advise(cause);
    this.#onEnd?.(cause);
    this.#peer.end(
      ended,
      () => this.#error("This instance", `is gone, since its process ended: ${why}`),
    );
    for (const waiter of this.#waiters) waiter();
  }

  #makePeer(): HostPeer {
    const { type, name, log, context } = this.#options;
    let hasToldOfEnd = false;
    return new HostPeer({
      context,
      onUnheard: (error) => {
        if (hasToldOfEnd) return;
        hasToldOfEnd = this.fate !== undefined;
        const failure = escapeControls(messageOf(error));
        (log ?? console).error(
          `A listener of the isolated ${type} ${quote(name)} failed: ${failure}`,
        );
      },
      write: (bytes) => this.#child.write(bytes),
      onFault: (why) => this.kill(why),
      warn: (text) => (log ?? console).warn(`The isolated ${type} ${quote(name)} ${text}`),
      debug: (text) => log?.debug(`The isolated ${type} ${quote(name)} ${text}`),
      disposed: () =>
        new InvalidError(type, `This instance of ${quote(name)} has been disposed of.`),
      onCalls: () => this.#onCalls(),
      onAlive: () => this.#watchdog.alive(),
      onOverLimit: () => this.#onOverLimit(),
      onThrown: (error) => this.#advise(error),
    });
  }

  #advise(error: unknown): void {
    addAdvice(error, {
      ...this.#options,
      plugin: this.#options.name,
      isComponent: this.#isComponent,
    });
  }

  #onCalls(): void {
    if (this.fate !== undefined) return;
    const isBusy = this.#peer.isWaiting;
    if (isBusy) {
      this.#watchdog.wake();
      this.#memory?.wake();
    }
    if (isBusy !== this.#isBusy) this.#child.hold(isBusy);
    this.#isBusy = isBusy;
    this.#idle?.touch();
    if (this.#waiters.size > 0) this.#waiters.forEach((waiter) => waiter());
  }

  /** The timer does not keep the host alive, because a pending call already does. */
  async #until(condition: () => boolean, ms: number): Promise<void> {
    const over = deferred();
    const waiter = () => void ((this.fate !== undefined || condition()) && over.resolve());
    waiter();
    this.#waiters.add(waiter);
    const timer = backgroundTimer(over.resolve, ms);
    await over.promise;
    clearTimeout(timer);
    this.#waiters.delete(waiter);
  }

  #onOverLimit(): void {
    this.kill(
      `it ran out of memory: it took over its totalMemory of ${this.#options.totalMemory} MiB`,
    );
  }

  #print(level: "info" | "warn", line: string): void {
    const { type, name, log } = this.#options;
    if (level === "warn" && this.#lastWords.push(line) > LAST_WORDS) this.#lastWords.shift();
    log?.[level](escapeControls(`${type} ${quote(name)}: ${line}`));
  }

  #late(call: Pending | undefined): string {
    const what = call ? describeCall(call) : "its work between calls";
    return `${what} took over ${this.#options.timeout} ms`;
  }

  #error(subject: string, rest: string): Exception {
    const { type, name } = this.#options;
    return new Exception(type, `${subject} of ${type} ${quote(name)} ${rest}`);
  }
}

/** On Deno, a missing program is thrown at once. Elsewhere, the process ends with that cause. */
function spawnDeno(executable: string, args: string[], options: SpawnOptions): Child {
  try {
    return spawnChild(executable, args, options);
  } catch (cause) {
    if ((cause as Error).name !== "NotFound") throw cause;
    throw new Error(`${messageOf(cause)}. ${NAME_EXECUTABLE}`, { cause });
  }
}

/** Only an entry module's own imports escape Deno's checks, so the plugin is not among them. */
function entryFor(options: ChildOptions): string {
  const code = `import { serve } from ${JSON.stringify(CHILD_URL)};
    import { AsyncLocalStorage } from "node:async_hooks";
    import { Worker } from "node:worker_threads";
    const importer = { import: (s) => import(s), resolve: (s) => import.meta.resolve(s) };
    serve(Deno.args[0], importer, { AsyncLocalStorage, Worker }, ${JSON.stringify(options)});`;
  return `data:text/javascript,${encodeURIComponent(code)}`;
}
