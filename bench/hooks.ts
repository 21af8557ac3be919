import { raceApart, ratio, timed } from "./_measure.ts";

const tally = { sum: 0 };
/** Ten functions of different code, as ten plugins have. */
const listeners = (prefix = "") =>
  Array.from(
    { length: 10 },
    (_, n) =>
      new Function("tally", `return ${prefix} (by) => { tally.sum += by; /* ${n} */ }`)(tally) as (
        by: number,
      ) => void,
  );

async function hub(others: number, prefix?: string, optional?: boolean) {
  const { Hub } = await import("../hub/mod.ts");
  const parts = [
    ...listeners(prefix).map((tick) => ({ tick })),
    ...Array.from({ length: others }, () => ({})),
  ];
  const made = new Hub<{ tick(by: number): void }>({
    items: Object.fromEntries(parts.map((value, n) => [`c${n}`, { value }])),
    autoload: true,
    optional,
  });
  await made.start();
  return made;
}

const checked = (count: number, work: () => unknown) => async () => {
  tally.sum = 0;
  const time = await timed(work, count);
  if (tally.sum !== count * 10) throw new Error("A listener was missed");
  return time;
};
const awaited = (call: () => unknown) =>
  checked(100_000, async () => {
    for (let n = 0; n < 100_000; n++) await call();
  });
const direct = (call: () => unknown) =>
  checked(1e6, () => {
    for (let n = 0; n < 1e6; n++) call();
  });

for (const prefix of ["", "async"]) {
  const times = await raceApart(
    import.meta,
    `A hook with 10 ${prefix || "plain"} listeners, awaited`,
    {
      "hub.call": () => hub(0, prefix).then((it) => awaited(() => it.call("tick", 1))),
      "hub.call, 200 components": () =>
        hub(190, prefix).then((it) => awaited(() => it.call("tick", 1))),
      "hub.call, all optional": () =>
        hub(0, prefix, true).then((it) => awaited(() => it.call("tick", 1))),
      async hookable() {
        const hooks = (await import("hookable")).createHooks<{ tick(by: number): void }>();
        for (const listener of listeners(prefix)) hooks.hook("tick", listener);
        return awaited(() => hooks.callHook("tick", 1));
      },
    },
  );
  if (!times) continue;
  ratio("faster than hookable", times.hookable! / times["hub.call"]!);
  ratio("among 200, faster than hookable", times.hookable! / times["hub.call, 200 components"]!);
  ratio("all optional, faster than hookable", times.hookable! / times["hub.call, all optional"]!);
}

const times = await raceApart(import.meta, "A hook with 10 listeners, without promises", {
  "hub.callSync": () => hub(190).then((it) => direct(() => it.callSync("tick", 1))),
  "hub.callSync, all optional": () =>
    hub(0, "", true).then((it) => direct(() => it.callSync("tick", 1))),
  async "tapable SyncHook"() {
    const hook = new (await import("tapable")).SyncHook<[number]>(["by"]);
    listeners().forEach((listener, n) => hook.tap(`c${n}`, listener));
    return direct(() => hook.call(1));
  },
});
if (times) ratio("time of tapable", times["hub.callSync"]! / times["tapable SyncHook"]!);
