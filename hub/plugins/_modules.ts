import { invoker } from "../../factory/invoker.ts";
import { realOrGiven } from "../../internal/platform/host.ts";
import { fromFileUrl, slashed } from "../../internal/platform/native_path.ts";
import { escapeControls, quote } from "../../internal/quote.ts";
import { suggest } from "../../internal/suggest.ts";
import { applySchema, isSchema } from "../../internal/validate.ts";
import { notFoundError } from "../../registry/core/miss.ts";
import { Finder } from "../../registry/find/finder.ts";
import type { Found } from "../../registry/core/source.ts";
import { declarationsOf, type Module, pickExport } from "../../registry/core/exports.ts";
import { moduleIn } from "../../registry/core/store.ts";
import { ModuleLoader } from "../../registry/load/module_loader.ts";
import { startRound } from "../../registry/load/versions.ts";
import { versionAbove, vet, type Vetted } from "../../registry/load/vetting.ts";
import type { Settings } from "../../registry/settings.ts";
import type { Component } from "../config/_component.ts";
import type { Code, Version } from "./_version.ts";

interface Loaded {
  value: unknown;
  module?: Module;
}

/** What has been seen of a plugin since the disk was last looked at. */
interface Sighting extends Vetted {
  fingerprint: string;
  places: string[];
  loading?: Promise<Loaded>;
}

/** The plugins that run in this process. They are found and loaded as a registry's are. */
export class ModulePlugins {
  readonly finder: Finder;
  #loader: ModuleLoader;
  /** By the plugin's name, so that the components of one plugin share the work. */
  #sightings = new Map<string, Promise<Sighting>>();
  /** By the plugin's name, what was last loaded. */
  #latest = new Map<string, Loaded & { location: string; stamp: string | undefined }>();

  constructor(settings: Settings, onNewFolder: () => void) {
    this.finder = new Finder(
      settings,
      (specifier, mayBeAbsent) => this.#loader.probe(specifier, mayBeAbsent),
    );
    this.#loader = new ModuleLoader(settings, this.finder, onNewFolder);
  }

  async find(component: Component): Promise<Code> {
    const name = await this.finder.identify(component.type);
    if (!this.#sightings.has(name)) this.#sightings.set(name, this.#sight(name, component.type));
    const sighting = await this.#sightings.get(name)!;
    const { fingerprint, places } = sighting;
    return {
      fingerprint,
      places,
      load: () => this.#load(name, sighting, component),
    };
  }

  /** Has the plugins' files read again. With `retry`, one that failed is imported again unchanged. */
  reread(retry: boolean): void {
    startRound(retry);
    this.#sightings.clear();
  }

  folders(): string[] {
    return [...this.finder.folders(), ...this.#loader.folders];
  }

  async #sight(name: string, asked: string): Promise<Sighting> {
    const { finder } = this;
    finder.settings.log?.debug(`Looking for plugin ${quote(name)}`);
    const vetted = await vet(finder, name);
    if (vetted === undefined) throw await notFoundError(finder, asked);
    const { found, stamp } = vetted;
    const { origin, location } = found;
    const place = origin.kind === "file"
      ? this.#loader.specifierOf(origin.url, origin.path)
      : location;
    const exportName = "export" in origin ? origin.export : undefined;
    const fingerprint = JSON.stringify([place, exportName, stamp]);
    return { found, stamp, fingerprint, places: placesOf(found) };
  }

  async #load(name: string, sighting: Sighting, { asIs }: Component): Promise<Version> {
    const { found } = sighting;
    sighting.loading ??= this.finder.admit(found)
      .then(() => this.#import(found))
      .catch((cause) => Promise.reject(this.finder.loadError(found, cause)));
    const loaded = await sighting.loading;
    const { value, module } = loaded;
    const { schema, ...declares } = declarationsOf(value, module);
    const literal = asIs || (found.origin.kind === "value" && found.origin.literal);
    const validate = (args: unknown) => {
      if (!isSchema(schema)) throw new Error("it is not a Standard Schema");
      return applySchema(schema, args);
    };
    const outdated = this.#isOutdated(name, sighting, loaded)
      ? `The package of plugin ${quote(name)} has changed, but a runtime loads a package only ` +
        "once. The process must restart to get the new code."
      : undefined;
    if (outdated === undefined) this.#remember(name, sighting, loaded);
    return {
      declares,
      validate: schema === undefined ? undefined : validate,
      build: (args, needs) => literal ? value : invoker(value, undefined, "hub")([args, needs]),
      outdated,
    };
  }

  async #import(found: Found): Promise<Loaded> {
    const { name, origin } = found;
    if (origin.kind === "value") return { value: origin.value };
    const module = moduleIn(await this.#loader.import(found, undefined));
    const exportName = "export" in origin ? origin.export : undefined;
    return { module, value: pickExport(module, name, exportName, suggest) };
  }

  #isOutdated(name: string, { found, stamp }: Sighting, { module }: Loaded): boolean {
    const latest = this.#latest.get(name);
    if (latest === undefined || latest.stamp === stamp) return false;
    // A file in node_modules gets a new URL when it changes, but the files that it imports do not.
    return found.origin.kind === "file"
      ? latest.location === found.location
      : latest.module === module;
  }

  #remember(name: string, { found: { location }, stamp }: Sighting, loaded: Loaded): void {
    const latest = this.#latest.get(name);
    this.#latest.set(name, { ...loaded, location, stamp });
    if (latest && Object.is(latest.value, loaded.value)) return;
    this.finder.settings.log?.info(
      escapeControls(`${latest ? "Reloaded" : "Loaded"} plugin ${quote(name)} from ${location}`),
    );
  }
}

/** The paths of a plugin's own file and folder, as they are given and as they really are. */
function placesOf({ origin }: Found): string[] {
  const both = (path: string) => [path, realOrGiven(path)];
  if (origin.kind === "file") {
    return [
      ...both(origin.path),
      ...origin.folder ? both(origin.folder).map((folder) => slashed(folder)) : [],
    ];
  }
  if (origin.kind !== "module" || origin.file === undefined) return [];
  // A plugin outside node_modules may share its package.json with the host.
  const home = origin.file.includes("/node_modules/") ? versionAbove(origin.file) : undefined;
  return [fromFileUrl(origin.file), ...home ? [home.folder] : []];
}
