import { isDeno } from "./runtime.ts";
import { fromFileUrl } from "./native_path.ts";
import { type Backend, backends, type HostBackend } from "./backend.ts";
import { denoBackend } from "./deno_backend.ts";
import { nodeBackend } from "./node_backend.ts";

let backend: HostBackend | undefined;

/** For a filesystem whose class says where paths really are, what wraps its backend. */
export const redirects: WeakMap<object, (backend: Backend) => Backend> =
  /* @__PURE__ */ new WeakMap();

/** The backend of the runtime that this is. */
export function host(): HostBackend {
  return backend ??= isDeno ? denoBackend : nodeBackend();
}

export function backendOf(filesystem: object): Backend {
  const own = backends.get(filesystem) ?? host();
  return redirects.get(filesystem)?.(own) ?? own;
}

/** The text of a file without its byte order mark, or nothing if it cannot be read for any reason. */
export function textIfAny(path: string): string | undefined {
  try {
    const text = host().readTextSync(path);
    return text.startsWith("\uFEFF") ? text.slice(1) : text;
  } catch {
    return undefined;
  }
}

/** The path with its links resolved, or else as it is. */
export function realOrGiven(path: string): string {
  return realPathIfAny(path) ?? path;
}

/** The path with its links resolved, or nothing if it leads nowhere or may not be read. */
export function realPathIfAny(path: string): string | undefined {
  try {
    return host().mayRead(path) ? host().realPathSync(path) : undefined;
  } catch {
    return undefined;
  }
}

/** Takes a path or a `file:` URL, and gives a path. */
export function toPath(location: string | URL): string {
  return location instanceof URL || location.startsWith("file://")
    ? fromFileUrl(location)
    : location;
}

/** When a file was last written or moved, as `Date.now` has it, or 0 if it is not there. */
export function changeTimeOf(path: string): number {
  const real = realPathIfAny(path);
  const info = real === undefined ? undefined : host().lstatSync(real);
  // Deno gives `ctime` in whole seconds.
  return Math.max(info?.mtime?.getTime() ?? 0, info?.ctime?.getTime() ?? 0);
}
