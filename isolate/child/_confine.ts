// deno-coverage-ignore-file -- Its process is always killed, and so reports no coverage.
// What a plugin's process takes out of the plugin's reach, before it loads the plugin.

/** Each reaches the disk with no permission, if only through its constructor or its prototype. */
const STORES = ["localStorage", "sessionStorage", "Storage", "caches", "CacheStorage", "Cache"];

/** Takes away what uses the disk with no permission, and workers, which would have it anew. */
export function closeSideDoors(NodeWorker: object): void {
  for (const name of [...STORES, "location", "Worker"]) Reflect.deleteProperty(globalThis, name);
  // The project's configuration may turn these on.
  for (const name of ["openKv", "bundle"]) Reflect.deleteProperty(Deno, name);
  // A module's export cannot be replaced, but the class that it extends can.
  Object.preventExtensions(Object.setPrototypeOf(NodeWorker, function () {
    throw new Error("An isolated plugin cannot start a worker.");
  }));
}

export type Stdin = Pick<typeof Deno.stdin, "read" | "readSync">;

/** Leaves the plugin a standard input that is empty. Ours avoids web streams, which load slowly. */
export function takeInput(): Stdin {
  const [read, readSync] = [Deno.stdin.read.bind(Deno.stdin), Deno.stdin.readSync.bind(Deno.stdin)];
  Object.defineProperties(Deno.stdin, {
    read: { value: () => Promise.resolve(null) },
    readSync: { value: () => null },
    readable: { get: () => ReadableStream.from([]) },
    close: { value() {} },
  });
  // `process.stdin.pause()` calls one of these, after which our read would not keep the process alive.
  for (const key of Object.getOwnPropertySymbols(Object.getPrototypeOf(Deno.stdin))) {
    Object.defineProperty(Deno.stdin, key, { value() {} });
  }
  return { read, readSync };
}

/** Makes every write to standard output a blocking one, so that none can land inside a message. */
export function takeOutput(): (bytes: Uint8Array) => void {
  const writeSync = Deno.stdout.writeSync.bind(Deno.stdout);
  const writeAll = (bytes: Uint8Array): number => {
    for (let done = 0; done < bytes.length;) {
      try {
        done += writeSync(done === 0 ? bytes : bytes.subarray(done));
      } catch (error) {
        if (!(error instanceof Deno.errors.WouldBlock)) throw error;
      }
    }
    return bytes.length;
  };
  let writable: WritableStream | undefined;
  Object.defineProperties(Deno.stdout, {
    write: { value: (bytes: Uint8Array) => Promise.resolve(writeAll(bytes)) },
    writable: {
      get: () => writable ??= new WritableStream({ write: (bytes) => void writeAll(bytes) }),
    },
    close: { value() {} },
  });
  return (bytes) => void writeAll(bytes);
}
