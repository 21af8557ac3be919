// How each runtime finds, remembers and forgets modules.
import { requireFrom } from "./commonjs.ts";
import { realOrGiven } from "./host.ts";
import { fromFileUrl, slashed, toFileUrl } from "./native_path.ts";
import { denoFlags } from "./proc.ts";
import { builtin, environment, hostProcess, isBun, isDeno } from "./runtime.ts";

/** The URL of the application's entry module, if the runtime has such a thing. */
export function entryModule(): string | undefined {
  // In a worker there is no main module, and the location is the worker's own.
  if (isDeno) return Deno.mainModule ?? location.href;
  let script = hostProcess()?.argv?.[1];
  if (!script) return undefined;
  // PM2 starts a wrapper of its own, which loads the application.
  if (/[\\/]ProcessContainer\w*\.js$/.test(script)) script = environment("pm_exec_path") ?? script;
  try {
    // Node's argument may be a folder, a name without its extension, or the link of a command.
    return toFileUrl(requireFrom(script).resolve(script)).href;
  } catch {
    return toFileUrl(script).href;
  }
}

function nodeFlags(): string {
  return `${hostProcess()?.execArgv?.join(" ") ?? ""} ${environment("NODE_OPTIONS") ?? ""}`;
}

/** Whether `import()` takes files with this extension. Node may, if it was given a loader. */
export function canImport(extension: string): boolean {
  if (isDeno || isBun || /^[cm]?js$/.test(extension)) return true;
  return (!extension.endsWith("x") && !!hostProcess()?.features?.typescript) ||
    /(?:--import|loader)[= ]\S*(?:tsx|ts-node|swc|jiti|esbuild|babel|tsimp|oxc)/.test(nodeFlags());
}

/** The conditions of a package's `exports` that hold for an `import()` here. */
export function importConditions(): string[] {
  const common = ["node", "import", "default"];
  if (isDeno) {
    const hasSync = !/^2\.[0-8]\./.test(Deno.version.deno);
    return ["deno", ...hasSync ? ["module-sync"] : [], ...customConditions(), ...common];
  }
  return [
    ...isBun ? ["bun"] : ["node-addons"],
    ...!isBun && hostProcess()?.features?.require_module ? ["module-sync"] : [],
    ...customConditions(),
    ...common,
  ];
}

let conditions: string[] | undefined;

/** The conditions that this process was started with, as far as it can know. */
export function customConditions(): string[] {
  if (conditions) return conditions;
  const flags = isDeno ? denoFlags().join(" ") : nodeFlags();
  const given = Array.from(
    flags.matchAll(/(?:^| )(?:--conditions|-C)[= ]"?([^\s"]+)/g),
    (match) => match[1]!,
  );
  if (!isDeno) return conditions = given;
  const variable = "DENO_CONDITIONS";
  const mayRead = Deno.permissions.querySync({ name: "env", variable }).state === "granted";
  // As in Deno, the flag wins over the variable.
  const lists = given.length > 0 ? given : [mayRead && environment(variable) || ""];
  return conditions = lists.flatMap((list) => list.split(",")).map((each) => each.trim()).filter(
    Boolean,
  );
}

/** What resolves as the module at this URL would. Only Bun can be asked that of any module. */
export function resolverAt(
  url: string | undefined,
): { resolve(specifier: string): string } | undefined {
  if (!isBun || !url?.startsWith("file:")) return undefined;
  const meta = import.meta as { resolve(specifier: string, parent: string): string };
  return {
    resolve: (specifier) => meta.resolve(specifier, fromFileUrl(url.replace(/\/$/, "/module.js"))),
  };
}

/** Under Yarn's Plug'n'Play, where a package is that a module in this folder depends on. */
export function pnpFolder(name: string, from: string | undefined): string | undefined {
  if (isDeno || from === undefined || !hostProcess()?.versions?.pnp) return undefined;
  try {
    return slashed(requireFrom(from)("pnpapi").resolveToUnqualified(name, from));
  } catch {
    return undefined;
  }
}

/**
 * The path by which the runtime knows a file. Deno takes the one that it is given. Node and Bun
 * take the real one, and remember where a link led, so they must be given where it leads now.
 */
export function modulePath(path: string): string {
  return isDeno ? path : realOrGiven(path);
}

/** CommonJS keeps a cache of its own, by file name, which a new URL does not get round. */
export function forgetCommonJs(path: string): void {
  if (!/\.(?:c?js|cts|json)$/.test(path)) return;
  const { cache } = requireFrom(path);
  for (const key of [path, realOrGiven(path)]) delete cache[key];
}

type Resolved = { url: string | null };
interface Hooks {
  registerHooks?(hooks: {
    resolve(
      specifier: string,
      context: { parentURL?: string; conditions?: string[] },
      next: (specifier: string, context: object) => Resolved,
    ): Resolved;
  }): unknown;
}

/** Whether `redirectImports` works here. */
export function canRedirectImports(): boolean {
  return !!builtin<Hooks>("node:module").registerHooks;
}

/** From now on, lets `redirect` choose the URL of whatever a module imports. */
export function redirectImports(redirect: (url: string, parent: string) => string): void {
  builtin<Hooks>("node:module").registerHooks!({
    resolve(specifier, context, next) {
      const resolved = next(specifier, context);
      const { parentURL = "", conditions = [] } = context;
      if (resolved.url === null || conditions.includes("require")) return resolved;
      const url = redirect(resolved.url, parentURL);
      // For a name that it has not yet fetched, Deno's `next` makes up a file. With no URL, it resolves as it
      // does without a hook. Any other answer than that may be another hook's, and is kept.
      const isOwnAnswer = isDeno && url === resolved.url && URL.canParse(specifier, parentURL) &&
        url === new URL(specifier, parentURL).href;
      return { ...resolved, url: isOwnAnswer ? null : url };
    },
  });
}

/** Leaves room for what each imports in turn, under the usual limit of 1,024 open files. */
const MAX_IMPORTS = 32;
/** When no import ends for this many milliseconds, those under way are waiting for something other than files. */
const STALL = 50;

const importing = /* @__PURE__ */ new Set<object>();
const waiting = /* @__PURE__ */ new Set<() => void>();
let stallTimer: ReturnType<typeof setTimeout> | undefined;

/**
 * Runs `start` once few enough other imports are under way, since Node opens the files of all at once.
 * A top-level `await` may be for an import that is still in the queue, or never end, so imports that
 * have stalled lose their turns.
 */
export function inImportTurn<T>(start: () => Promise<T>): Promise<T> {
  if (isDeno || isBun) return start();
  return new Promise((resolve, reject) => {
    waiting.add(async function turn() {
      importing.add(turn);
      try {
        resolve(await start());
      } catch (error) {
        reject(error);
      }
      if (!importing.delete(turn)) return;
      clearTimeout(stallTimer);
      stallTimer = undefined;
      giveTurns();
    });
    giveTurns();
  });
}

function giveTurns(): void {
  for (const turn of waiting) {
    if (importing.size >= MAX_IMPORTS) break;
    waiting.delete(turn);
    turn();
  }
  if (waiting.size === 0) return;
  stallTimer ??= setTimeout(() => {
    stallTimer = undefined;
    importing.clear();
    giveTurns();
  }, STALL);
}
