import { assert, assertEquals } from "@std/assert";
import { type ComponentConfig, Hub } from "../../hub/mod.ts";
import { sleep } from "../_helpers.ts";
import { clockTest } from "./_clock.ts";
import { random } from "./_world.ts";

function make(components: Record<string, ComponentConfig>, delay = (_name: string) => 0) {
  const [starts, stops] = [[] as string[], [] as string[]];
  const part = (name: string, needs: object) => ({
    needs: Object.keys(needs),
    start: () => sleep(delay(name)).then(() => starts.push(name)),
    stop: () => stops.push(name),
    id: () => name,
  });
  const entries = Object.entries(components);
  const hub = new Hub<{ id(): string }, Record<string, { needs: string[] }>>({
    items: { part },
    components: Object.fromEntries(
      entries.map(([name, keys]) => [name, { type: "part", args: name, ...keys }]),
    ),
  });
  return { hub, starts, stops };
}

clockTest("first and last order hooks, starts and stops, and make no dependency", async () => {
  const { hub, starts, stops } = make({
    http: { wants: "*" },
    status: { needs: "http" },
    fallback: { wants: "*" },
    route: {},
    auth: { before: "*", needs: "db" },
    db: {},
    log: { before: ["*"] },
  }, (name) => name === "log" ? 20 : 1);
  const order = ["log", "db", "auth", "route", "http", "status", "fallback"];
  assertEquals([await hub.call("id"), starts, (await hub.get("http")).needs], [order, order, []]);
  const graph = await hub.graph();
  assertEquals([graph.get("auth")!.before, graph.get("http")!.wants], [order.slice(3), [
    "route",
    "auth",
    "db",
    "log",
  ]]);
  await hub.restart("route");
  await hub.restart("log");
  assertEquals(stops.splice(0), ["route", "log"]);
  await hub.stop();
  assertEquals(stops, order.toReversed());
});

clockTest("a first one is ahead of all that its links allow, and a last one behind", async () => {
  for (let seed = 1; seed <= 200; seed++) {
    const dice = random(seed);
    const names = [..."abcdef"];
    const needs = names.map((_, n) => names.slice(0, n).filter(() => dice.chance(20)));
    const edge = dice.pick(names);
    const side = seed % 2 ? "before" : "wants";
    const { hub } = make(Object.fromEntries(
      names.map((name, n) => [name, { needs: needs[n], ...name === edge && { [side]: "*" } }])
        .reverse(),
    ));
    const order = await hub.call("id");
    const waitsFor = (a: string, b: string): boolean =>
      needs[names.indexOf(a)]!.some((need) => need === b || waitsFor(need, b));
    for (const other of names.filter((name) => name !== edge)) {
      const isAhead = order.indexOf(other) < order.indexOf(edge);
      assert(
        isAhead === (side === "before" ? waitsFor(edge, other) : !waitsFor(other, edge)),
        `${seed}`,
      );
    }
    await hub.stop();
  }
});

clockTest('a component that is named "*" is just that', async () => {
  const { hub } = make({ a: { wants: "*" }, "*": {}, b: {} });
  assertEquals([await hub.call("id"), (await hub.get("a")).needs], [["*", "a", "b"], ["*"]]);
  await hub.stop();
});
