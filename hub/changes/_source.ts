import { LoadError } from "../../internal/errors.ts";
import { isPlainObject } from "../../internal/kinds.ts";
import { withTimeout } from "../../internal/timeout.ts";
import { infoOf } from "../../internal/wrap.ts";
import type { Reporter } from "../_reporter.ts";
import { isEqual } from "../config/_compare.ts";
import { type Component, DEFAULT_TIMEOUT } from "../config/_component.ts";
import { Configuration } from "../config/_configuration.ts";
import { readConfigFile } from "../config/_file.ts";
import { readSaved, type SavedRecords } from "../config/_saved.ts";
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
  /** Resolves once the saved settings and the components of `autoload` are in force. */
  listing: Promise<void> | undefined;
  hasListed = false;
  /** What the last reload that was refused would have done, with the code that it would have run. */
  refused: unknown;
  #reading: Reading;
  #warnings: Set<string>;
  #hasRestored = false;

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

  /** Whether the written components are not yet the whole answer. */
  get mustList(): boolean {
    return this.settings.autoload || this.settings.saved !== undefined;
  }

  /** Rejects if the storage of `saved` does not answer within the hub's time to start. */
  inTime<T>(storing: Promise<T>, onLate?: () => void): Promise<T> {
    const ms = Number(this.settings.defaults.startTimeout ?? DEFAULT_TIMEOUT);
    return withTimeout(storing, ms, () => {
      onLate?.();
      return new Error(`The storage gave no answer within ${ms} ms.`);
    });
  }

  /**
   * The components of a reading, with those of `autoload` and the saved settings. Each warning about
   * them is given once.
   */
  async components({ configuration, plugins }: Reading = this.#reading): Promise<Component[]> {
    if (!this.#hasRestored) {
      for (const [name, record] of await this.#readSaved()) configuration.live.set(name, record);
    }
    this.#hasRestored = true;
    return await configuration.all(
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
    const configuration = new Configuration(settings, this.configuration.live);
    const written = configuration.written(faults);
    faults.throwIfAny();
    const isSame = isEqual(settings.finding, this.settings.finding);
    return { configuration, plugins: isSame ? this.plugins : this.#pluginsFor(settings, written) };
  }

  adopt(reading: Reading): void {
    if (reading.plugins !== this.plugins) this.memory.poke();
    this.#reading = reading;
  }

  async #readSaved(): Promise<SavedRecords> {
    const { saved } = this.settings;
    if (saved === undefined) return new Map();
    return await this.inTime(readSaved(saved)).catch((cause) => {
      this.reporter.scrub(cause);
      throw new LoadError("hub", `Cannot read the saved settings: ${infoOf(cause)}`, { cause });
    });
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
