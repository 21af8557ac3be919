// Ten times the work should take about ten times as long.
import { Hub, type StartContext } from "../hub/mod.ts";
import { Registry } from "../mod.ts";
import { tree } from "../tests/_helpers.ts";
import { race, ratio, show, timed } from "./_measure.ts";

async function compare(
  title: string,
  work: (size: number) => unknown,
  small = 1000,
): Promise<void> {
  const [few, many] = [small, small * 10].map((size) => size.toLocaleString("en")) as [
    string,
    string,
  ];
  const times = await race({
    [few]: () => timed(() => work(small)),
    [many]: () => timed(() => work(small * 10)),
  });
  show(title, times);
  ratio("ten times the work", times[many]! / times[few]!);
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

const quiet = { debug() {}, info() {}, warn() {}, error() {} };

await compare("Components that die together while 20 calls wait", async (size) => {
  const deaths: StartContext["fail"][] = [];
  const part = () => ({ start: ({ fail }: StartContext) => deaths.push(fail), stop() {}, id() {} });
  const { setTimeout: real } = globalThis;
  await using hub = new Hub({
    items: { part },
    components: components(size, () => ({ retries: 1 })),
    log: quiet,
  });
  await hub.start();
  // The 100 ms before a retry would hide the work.
  globalThis.setTimeout = ((fn: () => void, ms: number) =>
    real(fn, ms === 100 ? 0 : ms)) as typeof real;
  for (const fail of deaths.splice(0)) fail("lost");
  globalThis.setTimeout = real;
  const answers = await Promise.all(Array.from({ length: 20 }, () => hub.call("id")));
  if (answers.some(({ length }) => length !== size)) throw new Error("A listener was missed");
}, 30);

await compare("Other calls that end, one at a time, while a restart drains one", async (size) => {
  const wait = (until: unknown) => until;
  await using hub = new Hub({
    items: { db: () => ({ save: wait }), web: () => ({ page: wait }) },
    autoload: true,
  });
  await hub.start();
  const [saved, ...pages] = Array.from({ length: size + 1 }, () => Promise.withResolvers<void>());
  const calls = pages.map(({ promise }) => hub.call("page", promise));
  const over = Promise.all([hub.call("save", saved!.promise), hub.restart("db")]);
  await new Promise((go) => setTimeout(go));
  for (let at = size - 1; at >= 0; at--) {
    pages[at]!.resolve();
    await calls[at];
  }
  saved!.resolve();
  await over;
});

await compare(
  "Starting and stopping components of which half are first and half last",
  async (size) => {
    await using hub = new Hub({
      items: { part: () => ({}) },
      components: components(size, (n) => n % 2 ? { before: "*" } : { wants: "*" }),
    });
    await hub.start();
  },
  100,
);
