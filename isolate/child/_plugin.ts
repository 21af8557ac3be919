// deno-coverage-ignore-file -- Its process is always killed, and so reports no coverage.
import { invoker } from "../../factory/invoker.ts";
import { disposerOf, isObject, isPlainObject } from "../../internal/kinds.ts";
import { applySchema, isSchema, jsonSchemaOf } from "../../internal/validate.ts";
import { declarationsOf, type Module, pickExport } from "../../registry/core/exports.ts";
import { methodsOf } from "../methods.ts";
import { contextFor, deferIn, type HostCallback, type HostContext } from "./_context.ts";
import { Built } from "./_plugin_values.ts";
import { letRequireFind } from "./_require.ts";

/** What the process's entry module can do that a module of a package cannot. */
export interface Importer {
  import(specifier: string): Promise<Module>;
  resolve(specifier: string): string;
}

interface How {
  asIs?: boolean;
  method?: string;
}

/** The one plugin of this process. The host may call each of these methods. */
export class Plugin {
  #importer: Importer;
  #value: unknown;
  #schema: unknown;
  #declares: object = {};

  constructor(importer: Importer) {
    this.#importer = importer;
  }

  async load(specifier: string, name: string, exportName?: string): Promise<void> {
    const module = await this.#importer.import(specifier);
    this.#value = pickExport(module, name, exportName);
    const { schema, ...declares } = declarationsOf(this.#value, module);
    this.#schema = schema;
    this.#declares = declares;
  }

  letRequireFind(files: string[]): void {
    letRequireFind(files);
  }

  declarations(): object {
    return { ...this.#declares, hasSchema: this.#schema !== undefined };
  }

  /** Gives the error of an import, and what these specifiers resolve to after it. */
  async probe(...specifiers: string[]): Promise<unknown[]> {
    const failure = await this.#importer.import(specifiers[0]!).then(
      () => "",
      (error) => `${error?.message}`,
    );
    const resolved = specifiers.map((specifier) =>
      Promise.resolve(specifier).then(this.#importer.resolve).catch(() => {})
    );
    return [failure, ...await Promise.all(resolved)];
  }

  /** Gives the issues. What the schema makes of the arguments stays here, since it need not be data. */
  async validate(args: unknown): Promise<unknown> {
    if (!isSchema(this.#schema)) throw new Error("it is not a Standard Schema");
    return (await applySchema(this.#schema, args)).issues;
  }

  jsonSchema(): string {
    return JSON.stringify(jsonSchemaOf(this.#schema));
  }

  async build({ asIs, method }: How, args: unknown[]): Promise<unknown> {
    const made = asIs ? this.#value : await invoker(this.#value, method, "isolate")(args);
    const isData = !isObject(made) || Array.isArray(made) ||
      (isPlainObject(made) && methodsOf(made).length === 0 && !disposerOf(made));
    return isData ? made : new Built(made);
  }

  /** Builds a hub's component, from what the schema makes of its arguments. */
  async buildComponent(how: How, [args, needs]: unknown[]): Promise<unknown> {
    const schema = this.#schema;
    return this.build(how, [
      isSchema(schema) ? (await applySchema(schema, args)).value : args,
      needs,
    ]);
  }

  /** Starts a hub's component, and returns the instance's methods, which the start may have set. */
  async start(
    instance: { start(context: object): unknown },
    values: object,
    host: HostContext,
  ): Promise<string[]> {
    await instance.start(contextFor(instance, values, host));
    return methodsOf(instance);
  }

  /** Returns what a hub's component makes for one of its dependents. */
  forComponent(
    instance: { forComponent(dependent: object): unknown },
    name: string,
    defer: HostCallback,
  ): unknown {
    return instance.forComponent({ name, defer: deferIn(defer) });
  }
}
