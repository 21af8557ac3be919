import { foldName, foldScoped, isName, unscoped } from "../../internal/names.ts";
import { isDeno } from "../../internal/platform/runtime.ts";
import { isNpmOrJsr, parsePackage, UNINSTALLED } from "./packages.ts";
import { dependenciesOf, importsOf, isOptional, isWorkspace, type Project } from "./project.ts";
import type { Resolver } from "./resolver.ts";
import type { Found, Listed, Source } from "../core/source.ts";
import { broken } from "./_broken.ts";

export const DEPS = "deps:";
export const PLACEHOLDER = "{name}";

interface Declared extends Listed {
  /** The canonical forms of the package's full name. */
  fullNames: string[];
  optional: boolean;
}

/** The dependencies that the project declares, and that fit a template. Nothing is run or installed. */
export class DependencySource implements Source {
  readonly runsCode = false;
  #resolver: Resolver;
  #declared: Declared[] | undefined;

  constructor(readonly label: string, resolver: Resolver) {
    this.#resolver = resolver;
  }

  // deno-lint-ignore require-await
  async find(name: string, spellings: string[]): Promise<Found | undefined> {
    const wanted = spellings.map(foldName);
    const short = this.#all().filter((each) => wanted.includes(each.name));
    const [first, second] = short.length > 0
      ? short
      : this.#all().filter(({ fullNames }) => fullNames.includes(name));
    if (first === undefined) return undefined;
    const entry = short.length > 0 ? { ...first, name } : first;
    if (second === undefined) return this.#resolve(entry);
    const both = `${first.location} and ${second.location}`;
    return broken(entry, new Error(`${both} have one name. Keep one.`));
  }

  // deno-lint-ignore require-await
  async list(): Promise<Listed[]> {
    return this.#all();
  }

  async absence(_: string[], plural: (count: number) => string): Promise<string> {
    const { length } = await this.list();
    const project = projectsOf(this.#resolver)[0] ?? this.#resolver.projects()[0];
    return project
      ? `${plural(length)} among the dependencies of ${project.folder}`
      : "there is no deno.json or package.json at or above the base";
  }

  forget(): void {
    this.#declared = undefined;
  }

  #all(): Declared[] {
    return this.#declared ??= declared(this.label.slice(DEPS.length), this.#resolver, true)
      .filter((each) => !each.optional || this.#isInstalled(each));
  }

  #isInstalled({ location }: Declared): boolean {
    const place = this.#resolver.declared(location);
    return typeof place === "object" ? place.target.startsWith("file:") : place !== undefined;
  }

  #resolve(entry: Declared): Found {
    try {
      const place = this.#resolver.declared(entry.location) ?? "unknown";
      const resolution = this.#resolver.resolve(entry.location, place);
      if (resolution === "absent") throw new Error("Its package does not export that.");
      if (resolution === "unknown") throw new Error(UNINSTALLED);
      return { ...entry, origin: { kind: "module", ...resolution } };
    } catch (fault) {
      return broken(entry, fault);
    }
  }
}

/** The nearest project, and the workspace above it, whose import map its members share. */
function projectsOf(resolver: Resolver): Project[] {
  // A package.json that only sets "type" for a folder of built files is no project.
  const [own, ...above] = resolver.projects().filter((project) =>
    project.deno ?? project.npm!.name ?? dependenciesOf(project).size > 0
  );
  const root = above.find(isWorkspace);
  return own === undefined ? [] : root ? [own, { folder: root.folder, deno: root.deno }] : [own];
}

/**
 * The project's dependencies that fit a template such as `eslint-plugin-{name}`. With `anyScope`,
 * `@acme/eslint-plugin-x` fits that too, as `acme.x`, and `@acme/eslint-plugin` as `acme`.
 */
export function declared(template: string, resolver: Resolver, anyScope: boolean): Declared[] {
  const { name: pattern = "", subpath = "" } = parsePackage(template) ?? {};
  const [start = "", end] = pattern.split(PLACEHOLDER);
  if (end === undefined) return [];

  function spellingOf(name: string): string | undefined {
    const [, scope = "", rest = name] = anyScope && !start.startsWith("@") &&
        /^(@[^/]+\/)(.*)/.exec(name) || [];
    if (scope === "@types/") return undefined;
    if (scope && start && `${rest}-` === start + end) return scope.slice(0, -1);
    const fits = rest.length > start.length + end!.length && rest.startsWith(start) &&
      rest.endsWith(end!);
    return fits ? scope + rest.slice(start.length, rest.length - end!.length) : undefined;
  }

  const found = new Map<string, Declared>();
  function add(key: string, target: string, optional: boolean): void {
    // The project may know a package by another name than its registry does.
    const other = isNpmOrJsr(target) ? parsePackage(target)?.name : undefined;
    const full = [key, other ?? key].find(spellingOf);
    const spelling = full && spellingOf(full);
    if (!spelling || !isName(unscoped(spelling)) || found.has(key)) return;
    found.set(key, {
      name: foldScoped(spelling),
      spelling,
      location: key + subpath.replaceAll(PLACEHOLDER, spelling),
      also: [full],
      fullNames: [foldScoped(full)],
      optional,
    });
  }
  for (const project of projectsOf(resolver)) {
    for (const [key, range] of dependenciesOf(project)) add(key, range, isOptional(project, key));
    for (const [key, target] of importsOf(project)) {
      if (parsePackage(key)?.subpath === "") add(key, target, !isDeno);
    }
  }
  return [...found.values()];
}
