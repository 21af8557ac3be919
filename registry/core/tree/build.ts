// Checks a whole document, and then builds it from the leaves up.
import { NotFoundError } from "../../../internal/errors.ts";
import { disposerOf, isPlainObject } from "../../../internal/kinds.ts";
import { ARRAY, checkOptions, FUNCTION } from "../../../internal/options.ts";
import { escapeControls, messageOf } from "../../../internal/quote.ts";
import type { PluginBuilder } from "../builder.ts";
import type { PluginStore } from "../store.ts";
import { invalid, issuesBelow, issuesOf, LIMITS, located } from "./check.ts";
import { type Node, pathOf, readTree, walk } from "./read.ts";
import type { BuildTreeOptions, TreeError } from "./types.ts";

/** A node as it is being built. */
interface Job extends Node {
  /** What its parent gets: its item or its stand-in, or a promise of that, which never rejects. */
  result?: unknown;
  /** What its plugin made, which must be disposed of unless it is returned. */
  made?: unknown;
  isReplaced?: boolean;
}

export async function buildTree(
  store: PluginStore,
  builder: PluginBuilder,
  document: unknown,
  options: BuildTreeOptions,
): Promise<unknown> {
  const { item, log = console } = store.finder.settings;
  checkOptions(item, options, { ...LIMITS, args: ARRAY, standIn: FUNCTION });
  const { args = [], standIn } = options;
  const [root, isWithinLimits] = await readTree(store, document, options);
  const standsIn = standIn && isWithinLimits;
  const issues = await issuesBelow(store, root, standsIn);
  if (issues.length > 0) {
    const error = store.report(invalid(item, issues));
    if (!standsIn) throw error;
  }

  /** The failures that no stand-in has made good. After the first, no more is built. */
  const failures: unknown[] = [];

  function start(job: Job): unknown {
    if (typeof job.raw === "string") return job.raw;
    if (job.faults) return faultOf(job).then((error) => replace(job, error));
    if (job.broken) return fail(job, job.broken);
    const items = job.children.map((child: Job) => child.result);
    return items.some((each) => each instanceof Promise)
      ? Promise.all(items).then((items) => build(job, items))
      : build(job, items);
  }

  function build(job: Job, items: unknown[]): unknown {
    if (failures.length > 0) return;
    try {
      const built = builder.make(job.shape!.plugin, [optionsFor(job, items), ...args], job);
      return built instanceof Promise ? built.catch((error) => fail(job, error)) : built;
    } catch (error) {
      return fail(job, error);
    }
  }

  function fail(job: Job, thrown: unknown): unknown {
    if (failures.length > 0) return;
    const error = located(store, job, thrown);
    return standIn ? replace(job, error) : failures.push(error);
  }

  async function replace(job: Job, error: TreeError): Promise<unknown> {
    job.isReplaced = true;
    try {
      return await standIn!(error, job.raw);
    } catch (error) {
      failures.push(error);
    }
  }

  async function faultOf(job: Job): Promise<TreeError> {
    const [issues, asked] = [await issuesOf(store, [job]), job.faults![0]![3]];
    const { message, suggestions } = issues[0]!;
    const error = asked
      ? Object.assign(new NotFoundError(item, message), { asked, suggestions })
      : invalid(item, issues);
    return Object.assign(error, { issues, path: pathOf(job) });
  }

  const jobs: Job[] = walk(root, (node) => node.faults ? [] : node.children);
  for (const job of jobs.toReversed()) job.result = start(job);
  const result = await jobs[0]!.result;
  for (const unused of standIn || failures.length > 0 ? unusedIn(jobs, failures.length > 0) : []) {
    try {
      await disposerOf(unused)?.call(unused);
    } catch (error) {
      log.error(escapeControls(`Cannot dispose of a ${item}: ${messageOf(error)}`));
    }
  }
  if (failures.length > 0) throw failures[0];
  return result;
}

/** What was made and will not be returned, parents first. A plugin may give one object for several nodes. */
function unusedIn(jobs: Job[], hasFailed: boolean): unknown[] {
  const [used, all] = [new Set<unknown>(), new Set<unknown>()];
  for (const job of jobs) {
    job.isReplaced ||= hasFailed || (job.parent as Job | undefined)?.isReplaced;
    (job.isReplaced ? all : used).add(job.made);
  }
  return [...all].filter((made) => !used.has(made));
}

/** A copy of what the schema made, with the built items in the slots. */
function optionsFor({ options, shape, children }: Node, items: unknown[]): unknown {
  const { slots } = shape!;
  const filled = isPlainObject(options) ? { ...options } : options as Record<string, unknown>;
  for (const key in slots) {
    if (filled === options) throw new Error("With slots, a schema must give a plain object.");
    if (slots[key] === "many") filled[key] = [];
  }
  children.forEach(({ keys: [key, index] }, at) => {
    if (index === undefined) filled[key!] = items[at];
    else (filled[key!] as unknown[]).push(items[at]);
  });
  return filled;
}
