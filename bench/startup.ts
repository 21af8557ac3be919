import { deno, MOD, tree } from "../tests/_helpers.ts";
import { race, ratio, show, timed } from "./_measure.ts";

using dir = tree({
  "empty.js": "",
  "ours.js": `import "${MOD}";`,
  "awilix.js": 'import "awilix";',
});
const script = (name: string) => () =>
  timed(async () => {
    const { code, err } = await deno("run", ["-A", dir.path(name)]);
    if (code !== 0) throw new Error(err);
  });

const times = await race({
  "nothing": script("empty.js"),
  "mod.ts": script("ours.js"),
  "awilix": script("awilix.js"),
}, 31);
show("A process that only imports", times);
ratio("time of awilix", times["mod.ts"]! / times.awilix!, { most: 0.7 });
