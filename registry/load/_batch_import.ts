import { deferred } from "../../internal/deferred.ts";
import { canRedirectImports } from "../../internal/platform/modules.ts";
import type { Module } from "../core/exports.ts";

// On Deno, each import() costs more the more modules are loaded. One import of a generated
// module that imports them all does not.

interface Request {
  url: string;
  resolve(module: Module): void;
  reject(error: unknown): void;
}

const PARTS = 8;
/** The time for one module's imports grows faster than their number, so they go in groups of this many. */
const GROUP = 200;
const QUIET_TICKS = 16;
let queue: Request[] = [];
/**
 * By URL, the imports that are under way. Deno 2.9 can abort if it is asked a second time for a module that
 * waits on a top-level `await`: it then runs our code while it holds its table of modules.
 */
const unsettled = new Map<string, Promise<Module>>();

/** Imports a file together with all others that are asked for in the same turn. */
export function batchImport(url: string): Promise<Module> {
  const known = unsettled.get(url);
  if (known) return known;
  const { promise, resolve, reject } = deferred<Module>();
  const forget = () => unsettled.delete(url);
  promise.then(forget, forget);
  unsettled.set(url, promise);
  if (queue.push({ url, resolve, reject }) === 1) drain();
  return promise;
}

async function drain(): Promise<void> {
  // A name in a later directory of the path takes a few more microtasks to find.
  for (let quiet = 0, seen = 0; quiet < QUIET_TICKS; quiet++) {
    if (queue.length > seen) [quiet, seen] = [0, queue.length];
    await undefined;
  }
  const requests = queue;
  queue = [];
  // For code in an npm package, Deno remembers that a path was missing, whatever the query.
  if (unsettled.size > 1 || requests[0]!.url.includes("?")) importTogether(requests);
  else importDirectly(requests[0]!);
}

/** A module that has its exports is not waited for, since its own top-level `await` may be for this import. */
function importDirectly(request: Request): void {
  import(request.url).then(
    (module) => hasExports(module) ? request.resolve(module) : importAlone(request),
    request.reject,
  );
}

/** An export throws when it is read before the module has run as far as it. */
function hasExports(module: Module): boolean {
  try {
    if (module.default === undefined) Object.values(module);
    return true;
  } catch {
    return false;
  }
}

/**
 * Not a plain import(): if another module is already waiting for this one's top-level `await`,
 * Deno answers that at once, before the exports exist.
 */
function importAlone({ url, resolve, reject }: Request): void {
  import(dataUrl(`export * as module from ${JSON.stringify(url)};`))
    .then(({ module }) => module, (error) => importPastOldFault(url, error))
    .then(resolve, reject);
}

/**
 * Deno remembers a helper that was missing or malformed, and fails a static import for it before our hook
 * can give the helper its new URL. A dynamic import asks the hook first.
 */
async function importPastOldFault(url: string, error: unknown): Promise<Module> {
  if (!url.includes("?") || !canRedirectImports()) throw error;
  return await importFromOutside(url);
}

/** Imports as a module that is in no package would. */
export async function importFromOutside(url: string): Promise<Module> {
  return (await import(dataUrl(`export default import(${JSON.stringify(url)});`))).default;
}

/**
 * A batch fails if one module does, and waits as long as one module's top-level `await` does,
 * which may be for another plugin of the same batch. In both cases it is split and tried again,
 * until the culprit is alone. A module is never run twice, since its URL stays the same.
 */
function importTogether(requests: Request[]): void {
  if (requests.length === 1) return importAlone(requests[0]!);
  const event = `@x/factory:${crypto.randomUUID()}`;
  let settled = false;

  function split(): void {
    if (settled) return;
    settled = true;
    chunksOf(requests, Math.ceil(requests.length / PARTS)).forEach(importTogether);
  }

  // The last import runs even while those before it wait. The batch's own body comes straight
  // after it only if none does.
  const announce = `dispatchEvent(new Event("${event}"));`;
  const groups = chunksOf(requests, GROUP).map((group) =>
    blobUrl(listOf(group.map(({ url }) => url)))
  );
  const batch = blobUrl(
    `${listOf(groups)}\nimport ${JSON.stringify(dataUrl(announce))};\n${announce}`,
  );
  let announcements = 0;
  const listener = () => {
    if (++announcements === 1) queueMicrotask(() => announcements === 1 && split());
  };

  addEventListener(event, listener);

  // Code in an npm package may not import a blob: URL itself.
  import(dataUrl(`export { default } from "${batch}";`)).then((whole) => {
    settled = true;
    const modules = whole.default.flatMap((group: Module) => group.default);
    requests.forEach(({ resolve }, index) => resolve(modules[index]));
  }, split).finally(() => {
    removeEventListener(event, listener);
    for (const url of [batch, ...groups]) URL.revokeObjectURL(url);
  });
}

/** The text of a module whose default export is a list of these modules. */
function listOf(urls: string[]): string {
  const imports = urls.map((url, index) => `import * as m${index} from ${JSON.stringify(url)};`);
  return `${imports.join("\n")}\nexport default [${urls.map((_, index) => `m${index}`)}];`;
}

/** `@std/collections` has this, but would be one more package to load at every start. */
function chunksOf<T>(items: T[], size: number): T[][] {
  const length = Math.ceil(items.length / size);
  return Array.from({ length }, (_, at) => items.slice(at * size, (at + 1) * size));
}

function blobUrl(source: string): string {
  return URL.createObjectURL(new Blob([source], { type: "text/javascript" }));
}

function dataUrl(source: string): string {
  return `data:text/javascript,${encodeURIComponent(source)}`;
}
