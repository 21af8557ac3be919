import { invoker } from "../../factory/invoker.ts";
import { realOrGiven } from "../../internal/platform/host.ts";
import { fromFileUrl, slashed } from "../../internal/platform/native_path.ts";
import { escapeControls, quote } from "../../internal/quote.ts";
import { applySchema, isSchema, jsonSchemaOf } from "../../internal/validate.ts";
import { notFoundError } from "../../registry/core/miss.ts";
import { Finder } from "../../registry/find/finder.ts";
import type { Origin } from "../../registry/core/source.ts";
import { declarationsOf, NO_WRAPS } from "../../registry/core/exports.ts";
import { type Imported, importPlugin } from "../../registry/core/store.ts";
import { ModuleLoader } from "../../registry/load/module_loader.ts";
import { startRound } from "../../registry/load/versions.ts";
import { findCode, versionAbove, type Vetted } from "../../registry/load/vetting.ts";
import type { Settings } from "../../registry/settings.ts";
import { copyOf } from "../config/_compare.ts";
import type { Component } from "../config/_component.ts";
import { restartNeeded } from "./_restart_needed.ts";
import type { Code, Version } from "./_version.ts";

/** What has been seen of a plugin since the disk was last looked at. */
interface Sighting extends Omit<Vetted, "text"> {
  fingerprint: string;
  places: string[];
  loading?: Promise<Imported>;
}

/** The plugins that run in this process. They are found and loaded as a registry's are. */
export class ModulePlugins {
  readonly finder: Finder;
  #loader: ModuleLoader;
  /** By the plugin's name, so that the components of one plugin share the work. */
  #sightings = new Map<string, Promise<Sighting>>();
  /** By the plugin's name, what was last loaded. */
  #latest = new Map<string, Imported & { location: string; stamp: string | undefined }>();
  /** By its location, how a package first failed to load. */
  #firstFailures = new Map<string, { stamp: string; text: string }>();

  constructor(settings: Settings, onNewFolder: () => void) {
    this.finder = new Finder(
      settings,
      (specifier, mayBeAbsent) => this.#loader.probe(specifier, mayBeAbsent),
    );
    this.#loader = new ModuleLoader(this.finder, onNewFolder);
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
    const sighting = await findCode(finder, name, ({ found, text, stamp }) => {
      const { origin, location } = found;
      const file = this.#loader.editableFileOf(origin);
      // A linked package is loaded again like any file, whatever its manifest says.
      if (file && file !== origin) stamp = undefined;
      const place = file ? this.#loader.specifierOf(file, text) : location;
      const exportName = "export" in origin ? origin.export : undefined;
      const fingerprint = JSON.stringify([place, exportName, stamp]);
      return { found, stamp, fingerprint, places: placesOf(file ?? origin) };
    });
    return sighting ?? Promise.reject(await notFoundError(finder, asked));
  }

  async #load(name: string, sighting: Sighting, { asIs }: Component): Promise<Version> {
    const { found } = sighting;
    sighting.loading ??= importPlugin(this.#loader, found.name, found, undefined);
    const loaded = await sighting.loading.catch((error) => {
      throw this.#failureOf(name, sighting, error);
    });
    const { value, module, literal, isWrap } = loaded;
    if (isWrap) throw this.finder.loadError(found, new Error(NO_WRAPS));
    const { schema, ...declares } = declarationsOf(value, module);
    const validate = (args: unknown) => {
      if (!isSchema(schema)) throw new Error("it is not a Standard Schema");
      return applySchema(schema, args);
    };
    const outdated = this.#isOutdated(name, sighting, loaded) ? restartNeeded(name) : undefined;
    if (outdated === undefined) this.#remember(name, sighting, loaded);
    return {
      declares,
      validate: schema === undefined ? undefined : validate,
      jsonSchema: schema === undefined
        ? undefined
        : () => Promise.resolve(schema).then(jsonSchemaOf).then(copyOf),
      build: (args, needs) =>
        asIs || literal ? value : invoker(value, undefined, "hub")([args, needs]),
      outdated,
    };
  }

  /** A runtime remembers a package's failed import, so the old error would outlast an upgrade. */
  #failureOf(name: string, { found, stamp }: Sighting, error: unknown): unknown {
    if (stamp === undefined) return error;
    const first = this.#firstFailures.get(found.location) ?? { stamp, text: String(error) };
    this.#firstFailures.set(found.location, first);
    return first.stamp !== stamp && first.text === String(error) ? restartNeeded(name) : error;
  }

  #isOutdated(name: string, { found, stamp }: Sighting, { module }: Imported): boolean {
    const latest = this.#latest.get(name);
    if (latest === undefined || latest.stamp === stamp) return false;
    // A file in node_modules gets a new URL when it changes, but the files that it imports do not.
    return found.origin.kind === "file"
      ? latest.location === found.location
      : latest.module === module;
  }

  #remember(name: string, { found: { location }, stamp }: Sighting, loaded: Imported): void {
    const latest = this.#latest.get(name);
    this.#latest.set(name, { ...loaded, location, stamp });
    if (latest && Object.is(latest.value, loaded.value)) return;
    this.finder.settings.log?.info(
      escapeControls(`${latest ? "Reloaded" : "Loaded"} plugin ${quote(name)} from ${location}`),
    );
  }
}

/** The paths of a plugin's own file and folder, as they are given and as they really are. */
function placesOf(origin: Origin): string[] {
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
