// Loads a tree of plugins once, in one way, and prints the milliseconds. A module loads only once a process.
import { toFileUrl } from "@std/path";
import { Registry } from "../mod.ts";
import { timed } from "./_measure.ts";

const [way, root, count] = Deno.args as [string, string, string];
const numbers = Array.from({ length: Number(count) }, (_, n) => n);
const registry = new Registry({ path: [0, 1, 2].map((n) => `${root}/d${n}`) });
const awilix = way === "awilix" ? await import("awilix") : undefined;

const ways: Record<string, () => Promise<number>> = {
  loadAll: async () => (await registry.loadAll()).size,
  item: async () => (await Promise.all(numbers.map((n) => registry.item(`p${n}`)))).length,
  import: async () =>
    (await Promise.all(numbers.map((n) => import(toFileUrl(`${root}/d${n % 3}/p${n}.ts`).href))))
      .length,
  async floor() {
    const lines = numbers.map((n) =>
      `export * as m${n} from "${toFileUrl(root)}/d${n % 3}/p${n}.ts";`
    );
    const blob = new Blob([lines.join("\n")], { type: "text/javascript" });
    return Object.keys(await import(URL.createObjectURL(blob))).length;
  },
  async awilix() {
    const container = awilix!.createContainer();
    await container.loadModules(["d*/*.ts"], { cwd: root, esModules: true });
    return Object.keys(container.registrations).length;
  },
};
console.log(
  await timed(async () => {
    if (await ways[way]!() !== numbers.length) throw new Error(`${way} did not load every plugin`);
  }),
);
