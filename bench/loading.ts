import { Registry } from "../mod.ts";
import { deno, tree } from "../tests/_helpers.ts";
import { race, ratio, show, timed } from "./_measure.ts";

function plugins(count: number) {
  return tree(
    Object.fromEntries(
      Array.from(
        { length: count },
        (_, n) => [`d${n % 3}/p${n}.ts`, `export default class P${n} { n: number = ${n} }`],
      ),
    ),
  );
}

{
  using dir = plugins(64);
  const registry = new Registry({ path: ["d0", "d1", "d2"].map(dir.path) });
  const names = Array.from({ length: 64 }, (_, n) => `p${n}`);
  const urls = names.map((name, n) => dir.url(`d${n % 3}/${name}.ts`));
  const classes = await registry.loadAll() as Map<string, new () => unknown>;
  const times = await race({
    "Map.get, new and await": () =>
      timed(async () => {
        for (let i = 0; i < 200_000; i++) {
          await Promise.resolve(new (classes.get(names[i & 63]!)!)());
        }
      }, 200_000),
    "await registry.item()": () =>
      timed(async () => {
        for (let i = 0; i < 200_000; i++) await registry.item(names[i & 63]);
      }, 200_000),
    "await import() and new": () =>
      timed(async () => {
        for (let i = 0; i < 10_000; i++) new (await import(urls[i & 63]!)).default();
      }, 10_000),
  });
  show("An instance of a loaded plugin, 64 plugins", times);
  ratio("faster", times["await import() and new"]! / times["await registry.item()"]!, {
    least: 20,
  });
}

for (const [count, least, rounds] of [[1000, 3, 7], [3000, 10, 3]] as const) {
  using dir = plugins(count);
  const way = (name: string) => async () => {
    const { code, out, err } = await deno("run", [
      "-A",
      `${import.meta.dirname}/_load_once.ts`,
      name,
      dir.root,
      `${count}`,
    ]);
    if (code !== 0) throw new Error(err);
    return Number(out);
  };
  const times = await race({
    "One import() of them all, by known paths": way("floor"),
    "loadAll()": way("loadAll"),
    "item() for each, at once": way("item"),
    "Promise.all of import()": way("import"),
    "awilix loadModules": way("awilix"),
  }, rounds);
  show(`Loading ${count} plugins from three directories`, times);
  ratio("loadAll, faster than import()", times["Promise.all of import()"]! / times["loadAll()"]!, {
    least,
  });
  ratio("loadAll, faster than awilix", times["awilix loadModules"]! / times["loadAll()"]!);
  ratio("item(), time of loadAll", times["item() for each, at once"]! / times["loadAll()"]!, {
    most: 1.5,
  });
}
