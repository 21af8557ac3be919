import { decodeBase64, encodeBase64 } from "../internal/byte_text.ts";
import type { LogLike } from "../base/log_like.ts";
import { deferred } from "../internal/deferred.ts";
import { InvalidError } from "../internal/errors.ts";
import { Exception } from "../internal/exception.ts";
import { isObject } from "../internal/kinds.ts";
import { type Child, spawnChild, type SpawnOptions } from "../internal/platform/child_process.ts";
import { escapeControls, messageOf, quote } from "../internal/quote.ts";
import { atMost } from "../internal/timeout.ts";
import { CHILD_URL } from "./_child.ts";
import type { Environment } from "./_environment.ts";
import { OutputReader } from "./_output.ts";
import { describeCall, Peer } from "./_peer.ts";
import { Watchdog } from "./_watchdog.ts";
import { MAX_MESSAGE } from "./_wire.ts";
import { addAdvice } from "./grants.ts";
import { areMethods } from "./methods.ts";

/** How many of the host's callbacks a plugin may have running at once. */
const MAX_SERVING = 10_000;
/** How many characters of answers may wait for a plugin that does not read them. */
const MAX_UNREAD = 8 * MAX_MESSAGE;

export interface SandboxOptions extends Omit<SpawnOptions, "onOutput">, Environment {
  type: string;
  name: string;
  executable: string;
  flags: string[];
  timeout: number;
  log: LogLike | undefined;
}

/** What the `start` of a hub's component may call in the host. */
export interface StartCallbacks {
  onReady(fn: () => unknown): void;
  defer(cleanUp: () => unknown): void;
  fail(error: unknown): void;
}

/** One plugin's process, as the host sees it. Nothing that comes from it is trusted. */
export class Sandbox {
  /** Resolves once the process has ended. */
  readonly ended: Promise<void>;
  /** Why it has ended or is ending, if it is. */
  fate: string | undefined;
  #options: SandboxOptions;
  #child: Child;
  #peer: Peer;
  #batch = "";
  #turn: Promise<void> | undefined;
  #answers = 0;
  #unread = 0;
  #watchdog: Watchdog;
  #idle: (() => void) | undefined;
  #onEnd: ((cause: Exception) => void) | undefined;
  #lastWords: string[] = [];
  #ids = new WeakMap<object, number>();
  #dropped = new FinalizationRegistry<number>((id) => this.ask("drop", id, false).catch(() => {}));
  #encoder = new TextEncoder();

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
      stdout: new OutputReader(print("info"), mark, (message) => this.#receive(message)),
      stderr: new OutputReader(print("warn")),
    };
    this.#peer = new Peer({
      base64: { toBase64: encodeBase64, fromBase64: decodeBase64 },
      send: (line, isAnswer) => this.#send(line, isAnswer),
      onBusy: (busy) => this.#setBusy(busy),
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
    this.#watchdog = new Watchdog(
      timeout,
      this.#peer.pending,
      (call) => this.kill(`it timed out: ${describeCall(call)} took over ${timeout} ms`),
    );
    this.ended = this.#child.ended.then((status) => {
      readers.stdout.flush();
      readers.stderr.flush();
      this.kill(causeOf(status, this.#lastWords.join("\n")));
    }, (error) => this.kill(`it could not be started: ${messageOf(error)}`));
  }

  /** Asks the process itself to do something. */
  ask(method: string, ...args: unknown[]): Promise<unknown> {
    return this.#peer.call(0, method, args);
  }

  /** Builds an instance there, and gives what stands for it here. */
  async build(how: object, args: unknown[]): Promise<unknown> {
    const { value, id, methods, callable } = Object(await this.ask("build", how, args));
    if (id === undefined) {
      return isObject(value) ? disposable(value, () => Promise.resolve()) : value;
    }
    if (!Number.isSafeInteger(id) || id < 1 || !areMethods(methods)) {
      this.kill("it sent a bad message: it is no instance");
      throw this.#gone();
    }
    // Each method holds this, so the instance lives for as long as any of them does.
    const handle = { id, disposed: false };
    const method = (name: string) => (...args: unknown[]) =>
      handle.disposed
        ? Promise.reject(
          new InvalidError(
            this.#options.type,
            `This instance of ${quote(this.#options.name)} has been disposed of.`,
          ),
        )
        : this.#peer.call(handle.id, name, args);
    const remote = callable ? method("") : {};
    for (const name of methods) {
      Object.defineProperty(remote, name, {
        value: method(name),
        enumerable: true,
        writable: true,
        configurable: true,
      });
    }
    this.#ids.set(remote, id);
    this.#dropped.register(handle, id, handle);
    return disposable(remote, async () => {
      if (handle.disposed) return;
      handle.disposed = true;
      this.#dropped.unregister(handle);
      if (this.fate === undefined) await this.ask("drop", id, true);
    });
  }

  /** Calls the `start` of an instance, as a hub does. */
  start(remote: object, signal: AbortSignal, callbacks: StartCallbacks): Promise<unknown> {
    const onAbort = (abort: () => Promise<unknown>) => {
      const tell = () => void abort().catch(() => {});
      if (signal.aborted) tell();
      else signal.onabort = tell;
    };
    return this.ask("start", this.#ids.get(remote), callbacks, onAbort);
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

  #receive(message: string): void {
    if (this.fate !== undefined) return;
    this.#peer.receive(message);
    if (this.#peer.serving > MAX_SERVING) this.kill(`it had over ${MAX_SERVING} callbacks running`);
  }

  /** The first message of a turn goes at once, and the others in one write after it. */
  #send(line: string, isAnswer: boolean): void {
    if (line.length > MAX_MESSAGE) {
      throw new RangeError(`They are over ${MAX_MESSAGE / 2 ** 20} MiB.`);
    }
    if (isAnswer) {
      this.#answers += line.length;
      if ((this.#unread += line.length) > MAX_UNREAD) {
        return this.kill("it did not read its answers");
      }
    }
    this.#batch += `${line}\n`;
    if (this.#turn === undefined || this.#batch.length > MAX_MESSAGE) this.#flush();
    this.#turn ??= Promise.resolve().then(() => {
      this.#turn = undefined;
      this.#flush();
    });
  }

  #flush(): void {
    const [batch, answers] = [this.#batch, this.#answers];
    [this.#batch, this.#answers] = ["", 0];
    if (batch === "" || this.fate !== undefined) return;
    const writing = this.#child.write(this.#encoder.encode(batch));
    if (answers > 0) writing.then(() => this.#unread -= answers);
  }

  #setBusy(busy: boolean): void {
    this.#child.hold(busy);
    if (busy) return;
    this.#watchdog.rest();
    this.#idle?.();
  }
}

function disposable<T extends object>(object: T, dispose: () => Promise<void>): T {
  return Object.defineProperty(object, Symbol.asyncDispose, { value: dispose });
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
