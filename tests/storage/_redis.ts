import { canRun, freePort, spawn } from "../_helpers.ts";

export const NO_REDIS = !canRun("redis-server", "--version") && "needs redis-server";

/** A real server on loopback that keeps nothing on disk. */
export async function startRedis() {
  const port = freePort();
  const server = spawn("redis-server", [
    "--bind",
    "127.0.0.1",
    "--port",
    `${port}`,
    "--save",
    "",
    "--dir",
    "/",
  ]);
  await server.sees(/Ready to accept/);
  return { ...server, url: `redis://127.0.0.1:${port}` };
}

export async function connect(kind: "redis" | "ioredis", url: string) {
  const client = kind === "redis"
    ? (await import("redis")).createClient({ url })
    : new (await import("ioredis")).Redis(url, { lazyConnect: true });
  client.on("error", () => {});
  await client.connect();
  return {
    client,
    [Symbol.dispose]: () => "destroy" in client ? client.destroy() : client.disconnect(),
  };
}
