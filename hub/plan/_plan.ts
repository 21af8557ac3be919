import type { Exception } from "../../internal/exception.ts";
import { foldScoped } from "../../internal/names.ts";
import { dependencyOrder, reachable } from "../../internal/order.ts";
import { copyOf } from "../config/_compare.ts";
import type { Component } from "../config/_component.ts";
import type { Version } from "../plugins/_version.ts";
import { ALL, type Group, Tiers } from "./_tiers.ts";

const LINKS = ["needs", "wants", "before"] as const;
export type Link = typeof LINKS[number];

/** What is wanted of a component. Its links are what its configuration and its plugin ask for. */
export interface Wanted extends Record<Link, string[]> {
  component: Component;
  /** There is none before it has loaded, nor for a mock or a component that is off. */
  version?: Version;
  /** The `version` in its plugin's manifest, when that was loaded. */
  manifestVersion?: string;
  /** By the name that the plugin sees, each component that it needs or wants. */
  given: Map<string, string>;
  /** Gives the arguments for one instance, after the plugin's schema. */
  args(): unknown;
  /** Why an optional component cannot be started at all. */
  fault?: Exception;
  /** Whether that is a cycle, which a change of another component may break. */
  isInCycle?: boolean;
}

/** By name, what is now to be wanted of some components. `undefined` removes one. */
export type Edits = Map<string, Wanted | undefined>;

/** A component that has no plugin. It needs nothing, and so pulls no other in. */
export function unloaded(component: Component): Wanted {
  const args = () => component.ownsArgs ? copyOf(component.argsAsRead) : component.args;
  return { component, args, given: new Map(), needs: [], wants: [], before: component.before };
}

/** Whether its plugin has been loaded, or has failed to load. */
export function isTried({ version, fault }: Wanted): boolean {
  return version !== undefined || fault !== undefined;
}

/** The components, and how they are linked. An edit costs what it touches, whatever their number. */
export class Plan {
  #wanted = new Map<string, Wanted>();
  #bySpelling = new Map<string, string>();
  /** For each link, by the spelling of its target: who has that link, with the name as they wrote it. */
  #linksTo: Record<Link, Map<string, Map<string, string>>> = {
    needs: new Map(),
    wants: new Map(),
    before: new Map(),
  };
  #inCycles = new Set<string>();
  #order: string[] | undefined;
  #tiers: Tiers | undefined;

  get(name: string): Wanted | undefined {
    return this.#wanted.get(name);
  }

  /** The names in the order of the configuration. */
  names(): string[] {
    return this.#sorted(this.#wanted.keys());
  }

  /** The names in the order of hooks: each after all that it waits for. */
  order(): string[] {
    return this.#order ??= this.inOrder(this.names());
  }

  /** Those of these components that are on, in the order of hooks. */
  ordered(names: string[]): string[] {
    return this.inOrder(this.#sorted(new Set(names.filter((name) => this.isOn(name)))));
  }

  /** These components, each after those among them that it waits for, and otherwise as they are. */
  inOrder(names: string[]): string[] {
    const among = new Set(names);
    return this.withAwaited(names, (name) => among.has(name));
  }

  /** These components and all that they wait for, in order. One that fails the test is passed over. */
  withAwaited(names: string[], counts: (name: string) => boolean): string[] {
    const earlier = (node: string | Group) =>
      typeof node !== "string" ? node : counts(node) ? this.waitsFor(node) : undefined;
    return dependencyOrder<string | Group>(names, earlier).filter((node) =>
      typeof node === "string"
    );
  }

  /** The name of the component that is meant. Under `autoload` it may be spelled in any way. */
  named(asked: string): string {
    if (this.#wanted.has(asked) || this.#bySpelling.size === 0) return asked;
    return this.#bySpelling.get(foldScoped(asked)) ?? asked;
  }

  /** The optional components that have failed for being part of a cycle. */
  inCycles(): string[] {
    return [...this.#inCycles];
  }

  isOn(name: string): boolean {
    return this.#wanted.get(name)?.component.enabled ?? false;
  }

  /** Whether the component has `wants: "*"`. */
  isLast(name: string): boolean {
    return !this.#wanted.has(ALL) && (this.#wanted.get(name)?.wants.includes(ALL) ?? false);
  }

  /** The components that one links to. A need counts even if it is absent or off. */
  linked(name: string, link: Link): string[] {
    const targets = new Set(this.#wanted.get(name)![link].map((asked) => this.named(asked)));
    return [...targets].filter((target) => link === "needs" || this.isOn(target));
  }

  /** The components that link to this one, whether or not it is there. */
  #linkedFrom(name: string, link: Link): string[] {
    const spellings = [foldScoped(name), ...this.#wanted.get(name)?.component.spellings ?? []];
    const links = [...new Set(spellings)].flatMap((key) => [...this.#linksTo[link].get(key) ?? []]);
    return links.filter(([, asked]) => this.named(asked) === name).map(([from]) => from);
  }

  /** The components that need or want this one. */
  dependents(name: string): string[] {
    return [...this.#linkedFrom(name, "needs"), ...this.#linkedFrom(name, "wants")];
  }

  /** All that must have had their turn before this one starts. */
  waitsFor(name: string): (string | Group)[] {
    if (!this.isOn(name)) return [];
    const all = [this.firstsBefore(name), ...this.earlier(name), this.aheadOfLast(name)];
    return all.filter((node) => typeof node === "string" || node.length > 0);
  }

  /** The components with `before: "*"` that this one comes after. */
  firstsBefore(name: string): Group {
    return this.#tiered().firstsBefore(name);
  }

  /** The components that one with `wants: "*"` comes after. */
  aheadOfLast(name: string): Group {
    return this.#tiered().aheadOfLast(name, () => this.names().filter((other) => this.isOn(other)));
  }

  /** These components, and all that come after them because of a link that names one. */
  downstream(names: Iterable<string>): Set<string> {
    return reachable(names, (name) => this.#later(name));
  }

  /** Makes the edits, and gives those that undo them. */
  edit(edits: Edits): Edits {
    const undo: Edits = new Map();
    for (const name of edits.keys()) undo.set(name, this.#remove(name));
    for (const wanted of edits.values()) if (wanted) this.#add(wanted);
    if (edits.size > 0) this.#order = this.#tiers = undefined;
    return undo;
  }

  /** The components that this one comes after because of a link that names one. Only these can make a cycle. */
  earlier(name: string): string[] {
    return [
      ...this.linked(name, "needs").filter((need) => this.isOn(need)),
      ...this.linked(name, "wants"),
      ...this.#sorted(this.#linkedFrom(name, "before")),
    ];
  }

  #later(name: string): string[] {
    return [...this.dependents(name), ...this.isOn(name) ? this.linked(name, "before") : []];
  }

  #tiered(): Tiers {
    const saying = (link: Link) =>
      this.#wanted.has(ALL) ? [] : this.#sorted(this.#linkedFrom(ALL, link));
    return this.#tiers ??= new Tiers(
      saying("before"),
      saying("wants"),
      (name) => this.earlier(name),
      (name) => this.#later(name),
    );
  }

  #sorted(names: Iterable<string>): string[] {
    const position = (name: string) => this.#wanted.get(name)!.component.position;
    return [...names].sort((a, b) => position(a) - position(b));
  }

  #add(wanted: Wanted): void {
    const { name, spellings } = wanted.component;
    this.#wanted.set(name, wanted);
    if (wanted.isInCycle) this.#inCycles.add(name);
    for (const spelling of spellings) this.#bySpelling.set(spelling, name);
    for (const link of LINKS) {
      for (const asked of wanted[link]) {
        const key = foldScoped(asked);
        const links = this.#linksTo[link].get(key) ?? new Map();
        this.#linksTo[link].set(key, links.set(name, asked));
      }
    }
  }

  #remove(name: string): Wanted | undefined {
    const wanted = this.#wanted.get(name);
    if (wanted === undefined) return undefined;
    this.#wanted.delete(name);
    this.#inCycles.delete(name);
    for (const spelling of wanted.component.spellings) {
      if (this.#bySpelling.get(spelling) === name) this.#bySpelling.delete(spelling);
    }
    for (const link of LINKS) {
      for (const key of wanted[link].map(foldScoped)) {
        const links = this.#linksTo[link].get(key);
        links?.delete(name);
        if (links?.size === 0) this.#linksTo[link].delete(key);
      }
    }
    return wanted;
  }
}
