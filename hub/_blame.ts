import { BuildError } from "../internal/errors.ts";
import { toFileUrl } from "../internal/platform/native_path.ts";
import { messageOf, quote } from "../internal/quote.ts";
import type { Operands } from "./changes/_operands.ts";
import type { HookCaller } from "./hooks/_caller.ts";
import type { ComponentRecord } from "./lifecycle/_record.ts";
import { Work } from "./lifecycle/_work.ts";

/** Finds the component that an uncaught error came from, and fails it. It would rather name nobody. */
export class Blame {
  #hub: object;
  #hooks: HookCaller;
  #parts: Operands;
  /** The last error that was logged of a component which was not running, as of a timer that it left. */
  #said = new WeakMap<ComponentRecord, string>();

  constructor(hub: object, hooks: HookCaller, parts: Operands) {
    this.#hooks = hooks;
    this.#hub = hub;
    this.#parts = parts;
  }

  report(error: unknown): string | undefined {
    const { lifecycle, reporter } = this.#parts;
    const thrower = this.#hooks.listenerThatThrew(error);
    const owner = thrower ?? Work.owner(this.#hub);
    const name = thrower?.name ?? this.#culprit(error, owner?.name);
    const record = name === undefined ? undefined : lifecycle.records.find(name);
    // The host is about to log it.
    reporter.scrub(error);
    if (record === undefined) return undefined;

    const { instance, state } = record;
    // An instance that has been replaced cannot be failed, and the new one has done nothing.
    const isLeftOver = owner?.name === record.name && owner !== instance;
    if ((state === "running" || state === "starting") && !isLeftOver) instance!.fail(error);
    else if (!lifecycle.failBeforeStart(record, error)) this.#log(record, error);
    return record.name;
  }

  /** `inContext` is the component whose code set going what failed, where the runtime can tell. */
  #culprit(error: unknown, inContext: string | undefined): string | undefined {
    const frames = this.#pluginFrames(error, inContext);
    if (frames.length === 0) return inContext;
    if (frames[0]!.length > 1) return undefined;
    const maker = frames[0]![0]!;
    const others = [...frames.flat(), inContext ?? maker].filter((name) => name !== maker);
    return others.every((other) => this.#isMereHost(other, maker)) ? maker : undefined;
  }

  /**
   * A component that calls another and drops the promise is as likely at fault as that one. That is
   * not so of the application's own server or emitter, which runs what an optional plugin gave it.
   */
  #isMereHost(name: string, guest: string): boolean {
    const { records } = this.#parts.lifecycle;
    const isOptional = (name: string) => records.find(name)?.component.optional;
    return isOptional(name) === false && !!isOptional(guest) && !records.holds(name, guest);
  }

  /** For each frame of the stack that is in a plugin, innermost first, whose it may be. */
  #pluginFrames(error: unknown, inContext: string | undefined): string[][] {
    const { source, lifecycle } = this.#parts;
    const marks = [...source.memory.places]
      .filter(([name]) => lifecycle.records.find(name))
      .flatMap(([name, places]) => places.flatMap(marksOf).map((mark) => ({ name, mark })));
    return framesOf(error).flatMap((frame) => {
      const found = marks.filter(({ mark }) => frame.includes(mark));
      // A plugin may be inside the folder of another.
      const depth = (mark: string) => frame.indexOf(mark) + mark.length;
      const deepest = found.reduce((most, { mark }) => Math.max(most, depth(mark)), 0);
      const names = new Set(
        found.filter(({ mark }) => depth(mark) === deepest).map(({ name }) => name),
      );
      if (names.size === 0) return [];
      // Several components may be made of one plugin.
      return [names.has(inContext!) ? [inContext!] : [...names]];
    });
  }

  #log(record: ComponentRecord, cause: unknown): void {
    const { reporter } = this.#parts;
    if (this.#said.get(record) === messageOf(cause)) return;
    this.#said.set(record, messageOf(cause));
    const info = `What ${quote(record.name)} left behind has failed`;
    reporter.loud.error(String(reporter.error(BuildError, record.name, info, cause)));
  }
}

/** The ways in which a stack's frame shows a file, or a file in a folder. */
function marksOf(place: string): string[] {
  const forms = [place, toFileUrl(place).href].flatMap((form) => [`(${form}`, ` ${form}`]);
  return /[\\/]$/.test(place) ? forms : forms.flatMap((form) => [`${form}:`, `${form}?`]);
}

/** The lines after the message, which may be anybody's text. */
function framesOf(error: unknown): string[] {
  const { stack, message } = Object(error);
  if (typeof stack !== "string") return [];
  const at = typeof message === "string" ? stack.indexOf(message) : -1;
  const rest = at < 0 ? stack : stack.slice(at + message.length);
  return rest.split("\n").filter((line) => /^\s+at /.test(line));
}
