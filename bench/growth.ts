// Ten times the work should take about ten times as long.
import { Hub, type StartContext } from "../hub/mod.ts";
import { Registry } from "../mod.ts";
import { tree } from "../tests/_helpers.ts";
import { race, ratio, show, timed } from "./_measure.ts";

async function compare(title: string, work: (size: number) => unknown): Promise<void> {
  const times = await race({
    "1,000": () => timed(() => work(1000)),
    "10,000": () => timed(() => work(10_000)),
  });
  show(title, times);
  ratio("ten times the work", times["10,000"]! / times["1,000"]!);
}

const files = (size: number) =>
  Array.from({ length: size }, (_, n) => [`${size}/group${n % 10}/plugin_${n}.ts`, ""]);
using dir = tree(Object.fromEntries([...files(1000), ...files(10_000)]));
await compare(
  "Scanning plugin files",
  (size) => new Registry({ path: dir.path(`${size}`) }).list(),
);

await compare("Starting and stopping a chain of components", async (size) => {
  const chain = Array.from(
    { length: size },
    (_, n) => [`c${n}`, { type: "part", needs: n > 0 ? [`c${n - 1}`] : [] }],
  );
  await using hub = new Hub({ items: { part: () => ({}) }, components: Object.fromEntries(chain) });
  await hub.start();
});

const components = (size: number, each: (n: number) => object) =>
  Object.fromEntries(
    Array.from({ length: size }, (_, n) => [`c${n}`, { type: "part", ...each(n) }]),
  );
const caller = () => ({ start: ({ hub }: StartContext) => hub.call("register") });

for (const isChain of [false, true]) {
  await compare(
    `Components${isChain ? " in a chain" : ""} that each call a hook from start`,
    async (size) => {
      await using hub = new Hub({
        items: { part: caller, menu: () => ({ register() {} }) },
        components: {
          menu: {},
          ...components(size, (n) => ({ needs: isChain && n > 0 ? [`c${n - 1}`] : [] })),
        },
      });
      await hub.start();
    },
  );
}

await compare("Components that each have a variable, with a log", async (size) => {
  await using hub = new Hub({
    items: { part: () => ({}) },
    components: components(size, (n) => ({ args: `\${TOKEN_${n}}` })),
    env: Object.fromEntries(Array.from({ length: size }, (_, n) => [`TOKEN_${n}`, `value-${n}`])),
    log: { debug() {}, info() {}, warn() {}, error() {} },
  });
  await hub.start();
});
