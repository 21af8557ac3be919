import { isAbsent } from "../../internal/platform/backend.ts";
import { host } from "../../internal/platform/host.ts";
import { dirname, fromFileUrl } from "../../internal/platform/native_path.ts";
import { quote } from "../../internal/quote.ts";
import { declared, PLACEHOLDER } from "./_dependency_source.ts";
import { META_ADVICE, type Resolver } from "./resolver.ts";
import type { Found, Listed, Origin, Permit, Source } from "../core/source.ts";
import { broken } from "./_broken.ts";

const WEB_ADVICE =
  "A package that is served from the web, as JSR's are, cannot read its own folders. " +
  'Write a manifest of them with the command "manifest", and put that in the path.';

/** Imports a package or a URL to learn whether it is there. It rejects if it is broken. */
export type Probe = (specifier: string, packageMayBeAbsent: boolean) => Promise<boolean>;

export interface TemplateParts {
  probe: Probe;
  resolver: Resolver;
  /** Whether it is a folder of a package that is served from the web. */
  wasFolder: boolean;
  warn(message: string): void;
  /** Whether the user's own function imports, which may know what the runtime does not. */
  hasImporter: boolean;
}

/** A place that cannot be listed, and is asked for one specifier at a time. */
export class TemplateSource implements Source {
  readonly runsCode: boolean;
  #templates: string[];
  #parts: TemplateParts;
  #seen = new Set<string>();
  #hasWarned = false;

  /** `label` is a template, or a prefix that ends in a slash. */
  constructor(readonly label: string, parts: TemplateParts) {
    this.runsCode = !label.startsWith("file:");
    this.#parts = parts;
    this.#templates = label.includes(PLACEHOLDER)
      ? [label]
      : endings(label).map((ending) => label + PLACEHOLDER + ending);
  }

  async find(
    name: string,
    spellings: string[],
    permit: Permit,
  ): Promise<Found | undefined> {
    if (this.runsCode && !permit) return undefined;
    const candidates = this.#candidates(spellings);
    let unknown = 0;
    for (const [spelling, location] of candidates) {
      try {
        const origin = await (this.runsCode
          ? this.#module({ name, spelling, location }, permit)
          : this.#file(location));
        if (typeof origin === "object") {
          return { name, spelling, location, origin };
        }
        // A prefix that leads nowhere is a fault of the path. A template's package may be absent.
        const mustExist = !this.label.includes(PLACEHOLDER) || /^(?:@\/|#)/.test(location);
        if (origin === "unknown" && mustExist && ++unknown === candidates.length) {
          throw new Error(
            `No import map or installed package has ${quote(this.label)}. ${META_ADVICE}`,
          );
        }
      } catch (fault) {
        return broken({ name, spelling, location }, fault, true);
      }
    }
  }

  list(): Promise<Listed[]> {
    if (this.#parts.wasFolder && !this.#hasWarned) {
      this.#parts.warn(`Nothing is listed of ${quote(this.label)}. ${WEB_ADVICE}`);
    }
    this.#hasWarned = true;
    return Promise.resolve([]);
  }

  hints(): string[] {
    return declared(this.label, this.#parts.resolver, false).map(({ name }) => name);
  }

  absence(spellings: string[]): Promise<string> {
    const tried = this.#candidates(spellings).map(([, location]) => location);
    return Promise.resolve(`tried ${tried.join(", ")}`);
  }

  folders(): Iterable<string> {
    return this.#seen;
  }

  roots(): Iterable<string> {
    return this.#seen;
  }

  async #file(url: string): Promise<Origin | undefined> {
    const path = fromFileUrl(url);
    try {
      await host().stat(path);
    } catch (error) {
      if (isAbsent(error)) return undefined;
      throw error;
    }
    this.#seen.add(dirname(path));
    const prefix = this.label.split(PLACEHOLDER)[0]!;
    const root = this.runsCode ? undefined : fromFileUrl(new URL(".", prefix));
    return { kind: "file", url, path, root };
  }

  async #module(entry: Listed, permit: Permit): Promise<Origin | "unknown" | undefined> {
    const { location } = entry;
    const { resolver, hasImporter, wasFolder, probe } = this.#parts;
    if (wasFolder && !hasImporter) {
      throw new Error(`${WEB_ADVICE} Or pass the option "importer": (s) => import(s).`);
    }

    const mayBeAbsent = this.label.includes(PLACEHOLDER);
    const resolution = resolver.resolve(location);
    if (resolution === "absent") return undefined;
    if (resolution === "unknown" && !hasImporter) return resolution;
    const { specifier, file } = resolution === "unknown" ? { specifier: location } : resolution;
    if (file && location.startsWith("#") && !file.includes("/node_modules/")) {
      return this.#file(file);
    }
    const origin: Origin = { kind: "module", specifier, file };
    if (file) return origin;
    if (typeof permit === "function") await permit({ ...entry, origin });
    return await probe(specifier, mayBeAbsent) ? origin : undefined;
  }

  #candidates(spellings: string[]): [spelling: string, specifier: string][] {
    return this.#templates.flatMap((template) =>
      spellings.map((spelling): [string, string] => [
        spelling,
        template.split(PLACEHOLDER).join(spelling),
      ])
    );
  }
}

function endings(prefix: string): string[] {
  if (/^https?:/.test(prefix)) return [".ts", ".js"];
  // An npm package without an export map is imported by file name.
  return prefix.startsWith("jsr:") ? [""] : ["", ".js"];
}
