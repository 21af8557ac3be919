import { BuildError } from "../internal/errors.ts";
import { messageOf, quote } from "../internal/quote.ts";
import { lineFor } from "./_reporter.ts";
import { framesOf, marksOf } from "./_stack.ts";
import type { HubParts } from "./changes/_revise.ts";
import { failBeforeStart } from "./lifecycle/_failures.ts";
import type { ComponentRecord } from "./lifecycle/_record.ts";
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
  const names = thrower ? [thrower.name] : culprits(parts, error, owner?.name);
  // The host is about to log it.
  state.reporter.scrub(error);
  for (const name of names) fail(parts, name, error, owner);
  return names[0];
}

function fail(parts: HubParts, name: string, error: unknown, owner: Owner | undefined): void {
  const { state } = parts;
  const record = state.records.find(name);
  // An instance that has been replaced cannot be failed, and the new one has done nothing.
  const isReplaced = owner?.name === name && owner !== record?.instance;
  if (isLive(record) && !isReplaced) record!.instance!.fail(error);
  else if (!record || !failBeforeStart(state, record, error)) logLeftOver(parts, name, error);
}

/**
 * `inContext` is the component whose code set going what failed, where the runtime can tell. Where it
 * cannot tell the instances of one plugin apart, all are to blame, but only if all are optional.
 */
function culprits(parts: HubParts, error: unknown, inContext: string | undefined): string[] {
  const known = inContext === undefined ? [] : [inContext];
  const [makers, ...callers] = pluginFrames(parts, error, inContext);
  if (makers === undefined) return known;
  const records = makers.map((name) => parts.state.records.find(name));
  if (makers.length > 1 && records.some((record) => record?.component.optional === false)) {
    return [];
  }
  const others = [...callers.flat(), ...known].filter((name) => !makers.includes(name));
  const isClear = (other: string) => makers.every((it) => onlyRanItsCallback(parts, other, it));
  return others.every(isClear) ? makers : [];
}

function isLive(record: ComponentRecord | undefined): boolean {
  return record?.state === "running" || record?.state === "starting";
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
    // The code of an isolated component leaves nothing uncaught in this process.
    .filter(([name]) => !parts.state.records.find(name)?.component.isolate)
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

/** Several components may be made of one plugin, and some of those may be off or gone. */
function likeliest({ state }: HubParts, names: string[], inContext: string | undefined): string[] {
  if (names.includes(inContext!)) return [inContext!];
  const present = names.filter((name) => state.records.plan.isOn(name));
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
  reporter.loud.error(lineFor(reporter.error(BuildError, name, info, cause)));
}
