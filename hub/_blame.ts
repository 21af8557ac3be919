import { BuildError } from "../internal/errors.ts";
import { toFileUrl } from "../internal/platform/native_path.ts";
import { messageOf, quote } from "../internal/quote.ts";
import type { HubParts } from "./changes/_revise.ts";
import { failBeforeStart } from "./lifecycle/_failures.ts";
import { type Owner, Work } from "./lifecycle/_work.ts";

/**
 * Finds the component that an uncaught error came from, and fails it. It would rather name nobody.
 * `thrower` is the instance whose hook gave the error, if one did.
 */
export function blame(parts: HubParts, error: unknown, thrower?: Owner): string | undefined {
  const { state, source } = parts;
  // Node tells twice of a CommonJS module that throws, and the first time has been dealt with.
  const loader = source.memory.loadErrors.get(error as object);
  if (loader !== undefined) return loader;
  const owner = thrower ?? Work.owner(state.hub);
  const name = thrower?.name ?? culprit(parts, error, owner?.name);
  // The host is about to log it.
  state.reporter.scrub(error);
  if (name === undefined) return undefined;

  const record = state.records.find(name);
  // An instance that has been replaced cannot be failed, and the new one has done nothing.
  const isReplaced = owner?.name === name && owner !== record?.instance;
  const isLive = record?.state === "running" || record?.state === "starting";
  if (isLive && !isReplaced) record.instance!.fail(error);
  else if (!record || !failBeforeStart(state, record, error)) {
    logLeftOver(parts, name, error);
  }
  return name;
}

/** `inContext` is the component whose code set going what failed, where the runtime can tell. */
function culprit(
  parts: HubParts,
  error: unknown,
  inContext: string | undefined,
): string | undefined {
  const frames = pluginFrames(parts, error, inContext);
  if (frames.length === 0) return inContext;
  if (frames[0]!.length > 1) return undefined;
  const maker = frames[0]![0]!;
  const others = [...frames.flat(), inContext ?? maker].filter((name) => name !== maker);
  return others.every((other) => onlyRanItsCallback(parts, other, maker)) ? maker : undefined;
}

/**
 * A component that calls another and drops the promise is as likely at fault as that one. That is
 * not so of a server or an emitter, which runs what an optional plugin gave it.
 */
function onlyRanItsCallback({ state }: HubParts, name: string, guest: string): boolean {
  return state.records.find(guest)?.component.optional !== false &&
    !state.records.holds(name, guest);
}

/** For each frame of the stack that is in a plugin, innermost first, whose it may be. */
function pluginFrames(parts: HubParts, error: unknown, inContext: string | undefined): string[][] {
  const marks = [...parts.source.memory.places]
    .flatMap(([name, places]) => places.flatMap(marksOf).map((mark) => ({ name, mark })));
  return framesOf(error).flatMap((frame) => {
    const found = marks.filter(({ mark }) => frame.includes(mark));
    // A plugin may be inside the folder of another.
    const depth = (mark: string) => frame.indexOf(mark) + mark.length;
    const deepest = found.reduce((most, { mark }) => Math.max(most, depth(mark)), 0);
    const names = found.filter(({ mark }) => depth(mark) === deepest).map(({ name }) => name);
    return names.length === 0 ? [] : [likeliest(parts, [...new Set(names)], inContext)];
  });
}

/** Several components may be made of one plugin, and some of those may be gone. */
function likeliest({ state }: HubParts, names: string[], inContext: string | undefined): string[] {
  if (names.includes(inContext!)) return [inContext!];
  const present = names.filter((name) => state.records.find(name));
  return present.length > 0 ? present : names;
}

function logLeftOver(
  { state: { reporter }, source }: HubParts,
  name: string,
  cause: unknown,
): void {
  if (source.memory.leftOvers.get(name) === messageOf(cause)) return;
  source.memory.leftOvers.set(name, messageOf(cause));
  const info = `What ${quote(name)} left behind has failed`;
  reporter.loud.error(String(reporter.error(BuildError, name, info, cause)));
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
