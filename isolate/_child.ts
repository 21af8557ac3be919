// deno-coverage-ignore-file -- Its process is always killed, and so reports no coverage.
// What runs in a plugin's process. It must load with no import map and no network, so nothing that
// it imports may import a package.

import { invoker } from "../factory/invoker.ts";
import { disposerOf, isObject, isPlainObject } from "../internal/kinds.ts";
import { applySchema, isSchema } from "../internal/validate.ts";
import { declarationsOf, type Module, pickExport } from "../registry/load/exports.ts";
import { closeSideDoors, listOnly, takeInput, takeOutput } from "./_confine.ts";
import { Peer } from "./_peer.ts";
import { methodsOf } from "./methods.ts";

export const CHILD_URL: string = import.meta.url;
/** How many callbacks may arrive between collections. Only a full one tells the host to let them go. */
const COLLECT_EVERY = 1000;

/** What the process's entry module can do that a module of a package cannot. */
interface Importer {
  import(specifier: string): Promise<Module>;
  resolve(specifier: string): string;
}

/** Answers the host until it goes away. Each message is a line of standard output that starts with `mark`. */
export async function serve(
  mark: string,
  importer: Importer,
  NodeWorker: object,
  variables?: string[],
): Promise<void> {
  const [read, write, exit] = [takeInput(), takeOutput(), Deno.exit];
  closeSideDoors(NodeWorker);
  if (variables) listOnly(variables);

  const plugin = new Plugin(importer);
  let [batch, stubs] = ["", 0];
  const flush = () => batch !== "" && (write(batch), batch = "");
  const peer = new Peer({
    base64: {
      toBase64: (bytes) => Reflect.get(bytes, "toBase64").call(bytes),
      fromBase64: Reflect.get(Uint8Array, "fromBase64"),
    },
    send(line) {
      if (batch === "") Promise.resolve().then(flush);
      batch += `${mark}${line}\n`;
    },
    serve: (target, method, args) => plugin.serve(target, method, args),
    onStub: () => ++stubs % COLLECT_EVERY === 0 && setTimeout(collectGarbage),
  });

  for (let text, rest = ""; (text = await read()) !== undefined; flush()) {
    const lines = text.split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop()!;
    for (const line of lines) peer.receive(line);
  }
  exit(0);
}

/**
 * V8 answers a large buffer with a full collection, and one that is never touched takes no memory.
 * Under `--expose-gc`, this process and its host would each spoil the other's cache of compiled code.
 */
function collectGarbage(): void {
  new ArrayBuffer(2 ** 27);
}

/** The one plugin of this process, and its instances. Target 0 is the plugin itself. */
class Plugin {
  #value: unknown;
  #schema: unknown;
  #instances = new Map<number, Record<string, (...args: unknown[]) => unknown>>();
  #count = 0;

  constructor(readonly importer: Importer) {}

  serve(target: number, method: string, args: unknown[]): unknown {
    if (target === 0) return Reflect.apply(this[method as "load"], this, args);
    const instance = this.#instances.get(target)!;
    return method === ""
      ? Reflect.apply(instance as never, undefined, args)
      : instance[method]!(...args);
  }

  async load(specifier: string, name: string, exportName?: string): Promise<void> {
    const module = await this.importer.import(specifier);
    this.#value = pickExport(module, name, exportName);
    const { schema, ...declares } = declarationsOf(this.#value, module);
    this.#schema = schema;
    this.declarations = () => ({ ...declares, hasSchema: schema !== undefined });
  }

  declarations = (): object => ({});

  /** Gives the error of an import, and what these specifiers resolve to after it. */
  async probe(...specifiers: string[]): Promise<unknown[]> {
    const failure = await this.importer.import(specifiers[0]!).then(
      () => "",
      (error) => `${error?.message}`,
    );
    const resolved = specifiers.map((specifier) =>
      Promise.resolve(specifier).then(this.importer.resolve).catch(() => {})
    );
    return [failure, ...await Promise.all(resolved)];
  }

  /** Gives the issues. What the schema makes of the arguments stays here, since it need not be data. */
  async validate(args: unknown): Promise<unknown> {
    if (!isSchema(this.#schema)) throw new Error("it is not a Standard Schema");
    return (await applySchema(this.#schema, args)).issues;
  }

  async build(
    how: { asIs?: boolean; method?: string; bySchema?: boolean },
    args: unknown[],
  ): Promise<object> {
    if (how.bySchema && isSchema(this.#schema)) {
      args[0] = (await applySchema(this.#schema, args[0])).value;
    }
    const made = how.asIs ? this.#value : await invoker(this.#value, how.method, "isolate")(args);
    const methods = isObject(made) ? methodsOf(made) : [];
    const isData = !isObject(made) || Array.isArray(made) ||
      (isPlainObject(made) && methods.length === 0 && !disposerOf(made));
    if (isData) return { value: made };
    this.#instances.set(++this.#count, made as never);
    return { id: this.#count, methods, callable: typeof made === "function" };
  }

  /** Starts a hub's component. A signal cannot cross, so it is made here, and nor can a disposable. */
  async start(
    id: number,
    host: Record<"onReady" | "defer" | "fail", (value: unknown) => Promise<unknown>>,
    onAbort: (abort: () => void) => unknown,
  ): Promise<void> {
    const controller = new AbortController();
    await onAbort(() => controller.abort());
    await this.#instances.get(id)!.start!({
      signal: controller.signal,
      onReady: host.onReady,
      defer(cleanUp: unknown) {
        const fn = typeof cleanUp === "function" ? cleanUp : disposerOf(cleanUp)?.bind(cleanUp);
        if (fn === undefined) throw new TypeError("defer takes a function or a disposable object.");
        host.defer(async () => void await fn());
      },
      fail: (error: unknown) => void host.fail(error).catch(() => host.fail(String(error))),
    });
  }

  async drop(id: number, dispose: boolean): Promise<void> {
    const instance = this.#instances.get(id);
    this.#instances.delete(id);
    if (dispose) await disposerOf(instance)?.call(instance);
  }
}
