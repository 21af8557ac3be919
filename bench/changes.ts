// What one change of a running hub costs, and what it leaves behind.
import { type ComponentConfig, Hub } from "../hub/mod.ts";
import { tree } from "../tests/_helpers.ts";
import { race, ratio, show, timed } from "./_measure.ts";

const ROUNDS = 500;
const PLUGIN = "export default () => ({ tick() {} })";
const files = (size: number) =>
  Array.from({ length: size }, (_, n) => [`${size}/c${n}.js`, PLUGIN]);
using dir = tree(Object.fromEntries([...files(10), ...files(1000)]));

/** A plugin file for each component. All need the first. */
async function hubOf(size: number): Promise<Hub> {
  const entries = Array.from({ length: size }, (_, n) => [`c${n}`, { needs: n > 0 ? "c0" : [] }]);
  const hub = new Hub({ path: dir.path(`${size}`), components: Object.fromEntries(entries) });
  await hub.call("tick");
  return hub;
}

await using small = await hubOf(10);
await using large = await hubOf(1000);
const changes: Record<string, (round: number) => ComponentConfig> = {
  "New arguments for one component": (round) => ({ args: round }),
  "Switching one component off or on": (round) => ({ enabled: round % 2 === 1 }),
};
for (const [title, keys] of Object.entries(changes)) {
  const measure = (hub: Hub) => () =>
    timed(async () => {
      for (let round = 0; round < ROUNDS; round++) await hub.configure("c5", keys(round));
    }, ROUNDS);
  const times = await race({ "of 10": measure(small), "of 1,000": measure(large) });
  show(title, times);
  ratio("a hundred times the components", times["of 1,000"]! / times["of 10"]!);
}

let gate = Promise.withResolvers<void>();
gate.resolve();
await using busy = new Hub({
  items: {
    slow: () => ({ start: () => gate.promise }),
    ...Object.fromEntries(Array.from({ length: 10 }, (_, n) => [`c${n}`, () => ({ tick() {} })])),
  },
  autoload: true,
});
await busy.start();
const CALLS = 20_000;
const callOften = () =>
  timed(() => {
    for (let n = 0; n < CALLS; n++) busy.callSync("tick");
  }, CALLS);
const times = await race({
  "at rest": callOften,
  async "while another component restarts"() {
    gate = Promise.withResolvers();
    const restarting = busy.restart("slow");
    while (busy.status().get("slow")!.state !== "starting") {
      await new Promise((go) => setTimeout(go));
    }
    const time = await callOften();
    gate.resolve();
    return restarting.then(() => time);
  },
});
show("callSync with 10 listeners", times);
ratio("during a restart", times["while another component restarts"]! / times["at rest"]!);
