import { isPlainObject } from "../../internal/kinds.ts";
import type { Reporter } from "../_reporter.ts";
import { isEqual } from "../config/_compare.ts";
import type { Component } from "../config/_component.ts";
import { Configuration } from "../config/_configuration.ts";
import { readConfigFile } from "../config/_file.ts";
import { readSettings, type Settings } from "../config/_settings.ts";
import { PluginMemory } from "../plugins/_memory.ts";
import { Plugins } from "../plugins/_plugins.ts";
import type { HubOptions } from "../types.ts";

/** One reading of the configuration, and the way to the plugins that it gives. */
export interface Reading {
  configuration: Configuration;
  plugins: Plugins;
}

/** The file that a configuration was first read from, and the warnings that were given then. */
export interface FileRead {
  file: string;
  warned: string[];
}

/** Where a hub's components come from, and the reading of that which is in force. */
export class Source {
  readonly file: string | undefined;
  readonly memory: PluginMemory = new PluginMemory();
  /** Resolves once the components of `autoload` have been added. */
  listing: Promise<void> | undefined;
  /** What the last reload that was refused would have done, with the code that it would have run. */
  refused: unknown;
  #reading: Reading;
  #warnings: Set<string>;

  constructor(
    configuration: Configuration,
    written: Component[],
    readonly options: HubOptions,
    readonly reporter: Reporter,
    { file, warned }: Partial<FileRead>,
  ) {
    this.file = file;
    this.#warnings = new Set(warned);
    this.#reading = { configuration, plugins: this.#pluginsFor(configuration.settings, written) };
  }

  get configuration(): Configuration {
    return this.#reading.configuration;
  }

  get settings(): Settings {
    return this.configuration.settings;
  }

  get plugins(): Plugins {
    return this.#reading.plugins;
  }

  /** The components of a reading, those of `autoload` too. Each warning about them is given once. */
  components({ configuration, plugins }: Reading = this.#reading): Promise<Component[]> {
    return configuration.all(
      plugins.finder,
      this.reporter.faults(),
      (message) => this.#warnOnce(message),
    );
  }

  /** Reads the file again, if there is one. The result is not in force before `adopt`. */
  async readAgain(): Promise<Reading> {
    if (this.file === undefined) return this.#reading;
    const config = await readConfigFile(this.file, (warning) => this.#warnOnce(warning));
    const faults = this.reporter.faults();
    const settings = readSettings(config, this.options, true, faults);
    if (isPlainObject(config) && config.components === null && !settings.autoload) {
      faults.add(
        ["components"],
        "It is empty, as in a file that is half saved. Write {} for none.",
      );
    }
    const configuration = new Configuration(settings, this.configuration);
    const written = configuration.written(faults);
    faults.throwIfAny();
    const isSame = isEqual(settings.finding, this.settings.finding);
    return { configuration, plugins: isSame ? this.plugins : this.#pluginsFor(settings, written) };
  }

  adopt(reading: Reading): void {
    if (reading.plugins !== this.plugins) this.memory.poke();
    this.#reading = reading;
  }

  #warnOnce(message: string): void {
    if (!this.#warnings.has(message)) this.reporter.loud.warn(message);
    this.#warnings.add(message);
  }

  #pluginsFor({ finding }: Settings, written: Component[]): Plugins {
    const reporter = this.reporter;
    try {
      const plugins = new Plugins({ ...finding, log: reporter.log }, this.memory);
      plugins.checkIsolation(written);
      return plugins;
    } catch (error) {
      throw reporter.configurationError(error);
    }
  }
}
