import { assert, assertEquals } from "@std/assert";
import { onVirtualClock } from "./_clock.ts";
import { OperatedWorld } from "./_operated_world.ts";
import { type Mix, TIMEOUT, World } from "./_world.ts";

const SEEDS = 400;

function modelTest(name: string, make: (seed: number) => World, expected: string[]): void {
  Deno.test(name, async () => {
    const done: Record<string, number> = {};
    const failures: string[] = [];
    for (let seed = 1; seed <= SEEDS; seed++) {
      const world = make(seed);
      const took = await onVirtualClock((now) => world.run().then(now)).catch((error) => {
        world.faults.push(String(error));
        return 0;
      });
      if (took >= TIMEOUT / 2) world.faults.push("it waited out a timeout");
      if (world.faults.length > 0) failures.push(`seed ${seed}: ${world.faults[0]}`);
      for (const [what, count] of Object.entries(world.done)) {
        done[what] = (done[what] ?? 0) + count;
      }
    }
    assertEquals(failures, []);
    for (const what of expected) assert(done[what]! > SEEDS / 8, `${done[what]} of ${what}`);
  });
}

const MIXES: [string, Mix, string[]][] = [
  ["calls and restarts", { stop: 0, failure: 0 }, ["call", "get", "restart"]],
  ["with stops", { stop: 5, failure: 0 }, ["call", "restart", "stop"]],
  ["with failures", { stop: 1, failure: 4 }, ["call", "restart"]],
];
for (const [name, mix, expected] of MIXES) {
  modelTest(`a random hub keeps its promises: ${name}`, (seed) => new World(seed, mix), expected);
}

const OPERATED: [string, Mix][] = [
  ["all optional", { stop: 0, failure: 5, optional: 100 }],
  ["some optional", { stop: 0, failure: 0, optional: 60 }],
  ["some optional, with failures and stops", { stop: 2, failure: 5, optional: 60 }],
];
for (const [name, mix] of OPERATED) {
  modelTest(
    `a random hub that is changed and whose components die keeps them too: ${name}`,
    (seed) => new OperatedWorld(seed, mix),
    ["call", "configure", "death", "reload"],
  );
}

for (const stretch of [1, 12]) {
  modelTest(
    `no call is served by a version that is not ready or is refused, at ${stretch} times the length`,
    (seed) => new OperatedWorld(seed, { stop: 0, failure: 8, optional: 40, stretch }),
    ["call", "configure", "refusal"],
  );
}

Deno.test("a random hub gives the same answers, however long everything takes", async () => {
  let compared = 0;
  for (let seed = 1; seed <= SEEDS; seed++) {
    const [quick, slow] = [1, 12].map((stretch) =>
      new World(seed, { stop: 1, failure: 0, stretch })
    );
    for (const world of [quick!, slow!]) await onVirtualClock(() => world.run());
    if (slow!.wasOverdue) continue;
    assertEquals(
      [slow!.answers, slow!.done, slow!.faults],
      [quick!.answers, quick!.done, []],
      `seed ${seed}`,
    );
    compared++;
  }
  assert(compared > SEEDS * 0.9, `${compared} runs were compared`);
});
