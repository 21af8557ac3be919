import { MODULE_ENDING } from "../internal/names.ts";
// The part of a manifest that makes the compiler check each plugin against a type.
import { Filesystem } from "../fs/filesystem.ts";
import { escapeControls, quote } from "../internal/quote.ts";
import { stemsOf } from "../registry/core/exports.ts";
import { hasScheme, isPathLike } from "../registry/find/locations.ts";
import { type Flags, UsageError } from "./_command.ts";

export interface Contract {
  /** The module that exports the type: the absolute path of a file, or else a specifier. */
  module: string;
  isFile: boolean;
  type: string;
  /** Whether the export itself is checked, and not what it builds. */
  asIs: boolean;
}

/**
 * The choice of `chooseExport`, as in `registry/core/inference.ts`. A manifest carries its own copy,
 * since it imports nothing but plugins and cannot know by what name its project has this library.
 */
const TYPES = `
  type Module<K extends keyof typeof manifest> = Awaited<ReturnType<typeof manifest[K]["import"]>>;
  type Class = abstract new (...args: never) => unknown;
  type Call = (...args: never) => unknown;
  type Or<A, B> = [A] extends [never] ? B : A;
  type Lone<U, All = U> = U extends unknown ? [All] extends [U] ? U : never : never;
  type Letters<K> = K extends \`\${infer A}_\${infer B}\` ? Letters<\`\${A}\${B}\`> : Lowercase<K & string>;
  type Like<M, P> = { [K in keyof M]: Letters<K> extends P ? M[K] : never }[keyof M];
  type Named<M, N, L> = Or<Like<M, N>, Like<M, L>>;
  type Failure = abstract new (...args: never) => Error;
  type Classes<O> = Lone<Extract<[O] extends [Failure] ? O : Exclude<O, Failure>, Class>>;
  type Only<M, C, E> = [Extract<Like<M, E>, Call>] extends [never] ? C : Extract<Like<M, E>, C>;
  type Chosen<M, N, L extends string> = Or<Extract<Named<M, N, L>, Class>, Or<Named<M, N, L>, Or<Only<M, Classes<Extract<M[keyof M], object>>, \`\${string}\${L}\`>, "no usable export">>>;
  type Member<M, D, N, L> = keyof D extends keyof M ? [Lone<keyof D>] extends [never] ? Extract<Named<D, N, L>, Class> : Or<Extract<Named<D, N, L>, Class | Call>, Extract<D[keyof D], Class>> : never;
  type Export<M, N, L extends string> = M extends { default: infer D } ? D extends Class | Call ? D : D extends { default: infer I } ? I : Or<Member<M, D, N, L>, D> : Chosen<M, N, L>;
  type Item<E> = E extends abstract new (...args: never) => infer I ? I : E extends (...args: never) => infer R ? Awaited<R> : Awaited<E>;`;

/** A module that has only a `wrap` is judged by what that returns. */
const WRAP_TYPE = `
  type Wrapped<M, E> = [E] extends ["no usable export"] ? M extends { wrap: (...args: never) => infer W } ? Awaited<W> : E : E;`;

export async function contractOf(flags: Flags, output: string): Promise<Contract | undefined> {
  if (flags.satisfies === undefined) {
    if (flags["as-is"]) throw new UsageError("--as-is needs --satisfies.");
    return undefined;
  }
  const [, file, type] =
    /^(.+)#([\p{ID_Start}_$][\p{ID_Continue}$]*)$/su.exec(`${flags.satisfies}`) ?? [];
  if (!file || !type) {
    throw new UsageError(
      "Give --satisfies FILE#TYPE, as in ./api.ts#Renderer or jsr:@acme/api#Renderer.",
    );
  }
  if (!output.endsWith("ts")) throw new UsageError("--satisfies needs a manifest in TypeScript.");
  const fs = Filesystem.shared();
  const isFile = !hasScheme(file) && await fs.fileExists(file);
  // What is left is a package, a URL or a name of the import map, which the compiler will look for.
  const isMeantAsFile = isPathLike(file) ||
    (!hasScheme(file) && /^[^@#]/.test(file) && MODULE_ENDING.test(file));
  if (!isFile && isMeantAsFile) throw new UsageError(`${quote(file)} is not a file.`);
  return { module: isFile ? fs.absolute(file) : file, isFile, type, asIs: !!flags["as-is"] };
}

/** Each plugin has a line and an error of its own, in which its file is the name of a property. */
export function contractText(
  { type, asIs }: Contract,
  from: string,
  plugins: { name: string; specifier: string }[],
  isEarlier: boolean,
): string {
  const lines = plugins.map(({ name, specifier }) => {
    const stems = stemsOf(name).map(literal);
    const module = `Module<${literal(name)}>`;
    const exported = `Export<${module}, ${stems.join(", ")}>`;
    const chosen = isEarlier ? exported : `Wrapped<${module}, ${exported}>`;
    return `    Satisfies<{ ${literal(specifier)}: ${asIs ? chosen : `Item<${chosen}>`} }>,\n`;
  });
  return `export default manifest;

// deno-fmt-ignore
export declare namespace Contract {${TYPES}${isEarlier ? "" : WRAP_TYPE}
  type Satisfies<T extends Record<string, import(${literal(from)}).${type}>> = T;
  type Plugins = [
${lines.join("")}  ];
}
`;
}

/** Writes data as code. In code, unlike in JSON, a plain `__proto__` key would set the prototype. */
export function literal(data: unknown): string {
  const json = JSON.stringify(data).replace(/(?<=[{,])"__proto__":/g, '["__proto__"]:');
  return escapeControls(json);
}
