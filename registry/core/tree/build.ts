// Checks a whole document, and then builds it from the leaves up.
import { BuildError, InvalidError, LoadError, NotFoundError } from "../../../internal/errors.ts";
import { disposerOf, isPlainObject } from "../../../internal/kinds.ts";
import { ARRAY, checkOptions, FUNCTION } from "../../../internal/options.ts";
import { clip, escapeControls, firstFew, keyPath, messageOf } from "../../../internal/quote.ts";
import { infoOf } from "../../../internal/wrap.ts";
import type { PluginBuilder } from "../builder.ts";
import { type PluginStore, reported } from "../store.ts";
import { LIMITS, type Node, pathOf, TreeReader } from "./read.ts";
import type { BuildTreeOptions, TreeError, TreeIssue, TreeLimits, TreePath } from "./types.ts";

export async function checkTree(
  store: PluginStore,
  document: unknown,
  limits: TreeLimits,
): Promise<TreeIssue[]> {
  checkOptions(store.finder.settings.item, limits, LIMITS);
  const reader = new TreeReader(store, document, limits);
  await reader.read();
  return await issuesIn(store, reader);
}

export async function buildTree(
  store: PluginStore,
  builder: PluginBuilder,
  document: unknown,
  options: BuildTreeOptions,
): Promise<unknown> {
  const { item } = store.finder.settings;
  checkOptions(item, options, { ...LIMITS, args: ARRAY, standIn: FUNCTION });
  const reader = new TreeReader(store, document, options);
  await reader.read();
  const standsIn = options.standIn !== undefined && !reader.isBreached;
  const issues = await (standsIn ? reader.issuesOf(reader.troubled()) : issuesIn(store, reader));
  if (issues.length > 0) {
    const error = store.report(invalid(item, "The document is not valid:", issues));
    if (!standsIn) throw error;
  }
  return await new TreeBuild(store, builder, reader, options).run();
}

/** It throws if the document names a plugin that is broken. */
function issuesIn(store: PluginStore, reader: TreeReader): Promise<TreeIssue[]> {
  const nodes = reader.troubled();
  const broken = nodes.find((node) => node.broken !== undefined);
  if (broken) throw located(store, broken, broken.broken);
  return reader.issuesOf(nodes);
}

/** A node as it is being built. */
interface Job extends Node {
  /** What its parent gets: its item or its stand-in, or a promise of that. */
  result?: unknown;
  /** What its plugin made, which this build must dispose of unless it is returned. */
  made?: unknown;
  isReplaced?: boolean;
}

class TreeBuild {
  #store: PluginStore;
  #builder: PluginBuilder;
  #reader: TreeReader;
  #options: BuildTreeOptions;
  /** The nodes to build, each after its children. */
  #jobs: Job[] = [];
  #hasReplaced = false;
  /** The first failure that no stand-in made good. After it, no more is built. */
  #failure: { error: unknown } | undefined;

  constructor(
    store: PluginStore,
    builder: PluginBuilder,
    reader: TreeReader,
    options: BuildTreeOptions,
  ) {
    this.#store = store;
    this.#builder = builder;
    this.#reader = reader;
    this.#options = options;
    for (let stack = [reader.root], node; (node = stack.pop());) {
      this.#jobs.push(node);
      if (node.faults === undefined) { for (const child of node.children) stack.push(child); }
    }
    this.#jobs.reverse();
  }

  /** No job rejects, so the root's result comes only when all work has ended. */
  async run(): Promise<unknown> {
    for (const job of this.#jobs) job.result = this.#start(job);
    const result = await this.#jobs.at(-1)!.result;
    if (this.#failure || this.#hasReplaced) await this.#disposeOfUnused();
    if (this.#failure) throw this.#failure.error;
    return result;
  }

  #start(job: Job): unknown {
    if (typeof job.raw === "string") return job.raw;
    if (job.faults) return this.#faultOf(job).then((error) => this.#replace(job, error));
    if (job.broken !== undefined) return this.#fail(job, job.broken);
    const items = job.children.map((child: Job) => child.result);
    return items.some((item) => item instanceof Promise)
      ? Promise.all(items).then((items) => this.#build(job, items))
      : this.#build(job, items);
  }

  #build(job: Job, items: unknown[]): unknown {
    if (this.#failure) return undefined;
    try {
      const args = [optionsFor(job, items), ...this.#options.args ?? []];
      const made = this.#builder.make(job.shape!.plugin, args);
      const item = made instanceof Promise
        ? made.then((made) => this.#accept(job, made))
        : this.#accept(job, made);
      return item instanceof Promise ? item.catch((error) => this.#fail(job, error)) : item;
    } catch (error) {
      return this.#fail(job, error);
    }
  }

  #accept(job: Job, made: unknown): unknown {
    const { plugin } = job.shape!;
    if (made !== plugin.value) job.made = made;
    return this.#builder.accept(plugin, made);
  }

  #fail(job: Job, thrown: unknown): Promise<unknown> | undefined {
    if (this.#failure) return undefined;
    const error = located(this.#store, job, thrown);
    if (this.#options.standIn) return this.#replace(job, error);
    this.#failure = { error };
  }

  async #replace(job: Job, error: TreeError): Promise<unknown> {
    job.isReplaced = this.#hasReplaced = true;
    try {
      return this.#failure ? undefined : await this.#options.standIn!(error, job.raw);
    } catch (error) {
      this.#failure ??= { error };
    }
  }

  async #faultOf(job: Job): Promise<TreeError> {
    const { item } = this.#store.finder.settings;
    const [issues, path] = [await this.#reader.issuesOf([job]), pathOf(job)];
    const { asked } = job.faults![0]!;
    if (asked === undefined) {
      return Object.assign(invalid(item, "A node is not valid:", issues), { path });
    }
    const { message, suggestions } = issues[0]!;
    return Object.assign(new NotFoundError(item, message), { asked, suggestions, issues, path });
  }

  /** Parents go before their children. A plugin may return one object for several nodes. */
  async #disposeOfUnused(): Promise<void> {
    const [used, unused] = [new Set<unknown>(), new Set<unknown>()];
    for (const job of this.#jobs.toReversed()) {
      job.isReplaced ||= (job.parent as Job | undefined)?.isReplaced;
      (this.#failure || job.isReplaced ? unused : used).add(job.made);
    }
    for (const item of unused) {
      try {
        if (!used.has(item)) await disposerOf(item)?.call(item);
      } catch (error) {
        const { log = console, item: kind } = this.#store.finder.settings;
        log.error(escapeControls(`Cannot dispose of an unused ${kind}: ${messageOf(error)}`));
      }
    }
  }
}

/** A copy of what the schema made, with the built items in the slots. */
function optionsFor({ options, shape, children }: Node, items: unknown[]): unknown {
  const { slots, schema } = shape!;
  if (!isPlainObject(options)) {
    if (Object.keys(slots).length === 0) return options;
    throw new Error("A plugin that has slots needs a schema that gives a plain object.");
  }
  // Without a schema, the options are a copy already.
  const filled = schema ? { ...options } : options;
  for (const key in slots) if (slots[key] === "many") filled[key] = [];
  children.forEach(({ key, index }, at) => {
    if (index === undefined) filled[key] = items[at];
    else (filled[key] as unknown[])[index] = items[at];
  });
  return filled;
}

function invalid(type: string, heading: string, issues: TreeIssue[]): TreeError {
  const lines = issues.map(({ path, message }) => `  ${shown(path)}: ${escapeControls(message)}`);
  return Object.assign(new InvalidError(type, `${heading}\n${firstFew(lines)}`), { issues });
}

/** The failure of a node's plugin, with its path. It is logged, unless what it stands for has been. */
function located(store: PluginStore, node: Node, thrown: unknown): TreeError {
  const path = pathOf(node);
  const isOurs = [LoadError, InvalidError, BuildError].find((Kind) => thrown instanceof Kind);
  const error = new (isOurs ?? BuildError)(
    store.finder.settings.item,
    `At ${shown(path)}: ${infoOf(thrown)}`,
    { cause: isOurs ? (thrown as Error).cause : thrown },
  );
  if (isOurs && reported.has(thrown!)) reported.set(error, reported.get(thrown!));
  else if (isOurs) reported.set(thrown!, store.finder.settings.log);
  return store.report(Object.assign(error, { path }));
}

function shown(path: TreePath): string {
  return clip(keyPath(path), 300) || "the root";
}
