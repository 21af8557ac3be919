import { walk } from "@std/fs";
import { createStorage } from "unstorage";
import fsLite from "unstorage/drivers/fs-lite";
import { dir as directory } from "../fs/mod.ts";
import { openStorage } from "../storage/mod.ts";
import { tree } from "../tests/_helpers.ts";
import { race, ratio, show, timed } from "./_measure.ts";

{
  using dir = tree(
    Object.fromEntries(
      Array.from({ length: 20_000 }, (_, n) => [`a${n % 10}/b${n % 200}/f${n}.txt`, ""]),
    ),
  );
  const counting = (entries: () => AsyncIterable<unknown>) => () =>
    timed(async () => {
      if ((await Array.fromAsync(entries())).length !== 20_000) {
        throw new Error("Files were missed");
      }
    });
  const times = await race({
    Visitor: counting(() => directory(dir.root).visit({ dirs: false, inDirs: true })),
    "@std/fs walk": counting(() => walk(dir.root, { includeDirs: false })),
  });
  show("Walking 20,000 files", times);
  ratio("time of walk", times.Visitor! / times["@std/fs walk"]!);
}

using dir = tree();
const ours = await openStorage("file", dir.path("ours"));
const theirs = createStorage({ driver: fsLite({ base: dir.path("theirs") }) });
const value = { name: "tea", tags: ["hot", "green"], text: "x".repeat(200) };
const each = (work: (id: string) => Promise<unknown>) => () =>
  timed(async () => {
    for (let n = 0; n < 200; n++) await work(`id${n}`);
  }, 200);

const storing = await race({
  ours: each((id) => ours.store(id, value)),
  unstorage: each((id) => theirs.setItem(id, value)),
}, 5);
show(
  "Storing a record in a file (ours renames and syncs to disk; unstorage does neither)",
  storing,
);
ratio("time of unstorage", storing.ours! / storing.unstorage!);
const fetching = await race({
  ours: each((id) => ours.fetch(id)),
  unstorage: each((id) => theirs.getItem(id)),
}, 5);
show("Fetching a record from a file (ours checks a SHA-256)", fetching);
ratio("time of unstorage", fetching.ours! / fetching.unstorage!);
