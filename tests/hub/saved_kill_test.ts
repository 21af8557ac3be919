// Saved settings on real stores, in a process that is killed while it makes one change after another.
import { assert, assertEquals } from "@std/assert";
import { sleep, spawnDeno, systemTest, tree } from "../_helpers.ts";
import { NO_REDIS, startRedis } from "../storage/_redis.ts";

const HOST = `
  import { Hub } from "@x/factory/hub";
  import { openStorage } from "@x/factory/storage";
  const address = Deno.args[0];
  const saved = address.startsWith("redis:")
    ? await openStorage("redis", { client: await (await import("redis")).createClient({ url: address }).connect() })
    : await openStorage(address);
  const hub = new Hub({
    items: { counter: (args) => args },
    components: { counter: { args: { n: 0, twin: 0, token: "\${TOKEN}" } } },
    env: { TOKEN: "s3cret" },
    saved,
  });
  await hub.start();
  const args = await hub.get("counter");
  const states = Array.from(hub.status().values(), ({ state }) => state);
  console.log("began", JSON.stringify({ ...args, states }));
  for (let n = args.n + 1;; n++) {
    await hub.patch("counter", { args: { n, twin: n, padding: "x".repeat(20_000) } });
    console.log("accepted", n);
    if (hub.has("extra")) await hub.remove("extra");
    else await hub.patch("extra", { type: "counter" });
  }`;

async function killRepeatedly(address: string): Promise<void> {
  using dir = tree({ "host.js": HOST });
  let accepted = 0;
  for (const pause of [0, 3, 7, 13, 21]) {
    await using host = spawnDeno(["-A", dir.path("host.js"), address]);
    const { n, twin, token, states } = JSON.parse((await host.sees(/began (.*)\n/))[1]!);
    // The change that was cut short is there whole, or not at all.
    assert(n === accepted || n === accepted + 1, `${n} after ${accepted}`);
    assertEquals([twin, token, new Set(states)], [n, "s3cret", new Set(["running"])]);
    await host.sees(/accepted/);
    await sleep(pause);
    await host.stop("SIGKILL");
    accepted = Number([...host.output().matchAll(/accepted (\d+)\n/g)].at(-1)![1]);
  }
}

systemTest("saved settings in files outlive kill -9", async () => {
  using dir = tree();
  await killRepeatedly(`file:${dir.root}`);
});

systemTest("saved settings in Deno KV outlive kill -9", async () => {
  using dir = tree();
  await killRepeatedly(`kv:${dir.path("settings.db")}`);
});

systemTest("saved settings in Redis outlive kill -9", async () => {
  await using server = await startRedis();
  await killRepeatedly(server.url);
}, NO_REDIS);
