import { assertEquals } from "@std/assert";
import { deno, freePort, spawn, tree, until } from "./_helpers.ts";
import { WORKERD } from "./_runtimes.ts";

/** The configuration that serves `bundle.js` on a port of loopback. */
export function workerdConfig(
  port: number,
  flags = ["nodejs_compat"],
  date = "2025-10-01",
): string {
  return `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [(name = "main", worker = (
        modules = [(name = "bundle.js", esModule = embed "bundle.js")],
        compatibilityDate = "${date}",
        compatibilityFlags = ${JSON.stringify(flags)},
      ))],
      sockets = [(name = "http", address = "127.0.0.1:${port}", http = (), service = "main")],
    );`;
}

/** Bundles a worker, and serves it on loopback. `get` gives the status and the text of a path. */
export async function serveWorker(source: string, flags?: string[], date?: string) {
  const [dir, port] = [tree({ "main.js": source }), freePort()];
  const { code, err } = await deno("bundle", ["-o", dir.path("bundle.js"), dir.path("main.js")]);
  assertEquals(code, 0, err);
  dir.write("config.capnp", workerdConfig(port, flags, date));
  const server = spawn(WORKERD, ["serve", "--verbose", "config.capnp"], { cwd: dir.root });
  let hasEnded = false;
  server.ended.then(() => hasEnded = true);
  const listens = () =>
    Deno.connect({ hostname: "127.0.0.1", port }).then((open) => (open.close(), true), () => false);
  return {
    async get(path: string): Promise<string> {
      await until(() => hasEnded || listens());
      const response = await fetch(`http://127.0.0.1:${port}${path}`)
        .catch((cause) => Promise.reject(new Error(server.output(), { cause })));
      return `${response.status} ${await response.text()}`;
    },
    [Symbol.asyncDispose]: () => server[Symbol.asyncDispose]().finally(dir[Symbol.dispose]),
  };
}
