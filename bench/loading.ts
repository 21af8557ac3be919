import { tree } from "../tests/_helpers.ts";
import { race, ratio, show, timeOf } from "./_measure.ts";

const numbers = (count: number) => Array.from({ length: count }, (_, n) => n);

const oneLine = (n: number) => `export default class P${n} { n: number = ${n} }`;
/** About 3 kB, with a helper. */
const ordinary = (n: number) =>
  `import { format } from "./_helper.ts";
  export default class P${n} {${
    numbers(20).map((m) => `
    /** Gives the text for one of the values. */
    method${m}(values: number[]): string {
      return format(values.filter((each) => each > ${m}).length);
    }`).join("")
  }
  }`;

const CASES = [
  { count: 1000, source: oneLine, others: "", rounds: 21 },
  { count: 1000, source: oneLine, others: "300", rounds: 7 },
  { count: 1000, source: ordinary, others: "", rounds: 7 },
  { count: 3000, source: oneLine, others: "", rounds: 3 },
  { count: 3000, source: oneLine, others: "300", rounds: 3 },
];

for (const { count, source, others, rounds } of CASES) {
  using dir = tree(Object.fromEntries([
    ...numbers(count).map((n) => [`d${n % 3}/p${n}.ts`, source(n)]),
    ...numbers(3).map((n) => [`d${n}/_helper.ts`, "export const format = String;"]),
    ...numbers(300).map((n) => [`app/m${n}.ts`, `export const n: number = ${n};`]),
    ["app/main.ts", numbers(300).map((n) => `import "./m${n}.ts";`).join("\n")],
  ]));
  const way = (name: string) => () =>
    timeOf(import.meta.resolve("./_load_once.js"), name, dir.root, dir.base, `${count}`, others);
  const times = await race({
    "One import() of them all, by known paths": way("floor"),
    "loadAll()": way("loadAll"),
    "item() for each, at once": way("item"),
    "Promise.all of import()": way("import"),
    "awilix loadModules": way("awilix"),
  }, rounds);
  const [floor, all, item, each, awilix] = Object.values(times) as [
    number,
    number,
    number,
    number,
    number,
  ];
  show(
    `Loading ${count} ${source === oneLine ? "one-line" : "ordinary"} plugins, ${
      others ? `beside ${others} other modules` : "in a bare process"
    }`,
    times,
  );
  ratio("loadAll, time of one import", all / floor);
  ratio("loadAll, faster than Promise.all", each / all);
  ratio("loadAll, faster than awilix", awilix / all);
  ratio("item(), time of loadAll", item / all);
}
