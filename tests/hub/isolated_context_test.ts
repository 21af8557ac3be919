// The context and the needs of a component that runs in a process of its own.
import { assertEquals } from "@std/assert";
import { type Dependent, Hub, type HubConfig, type Needs } from "../../hub/mod.ts";
import { lend } from "../../isolate/mod.ts";
import { Exception, InvalidError } from "../../mod.ts";
import { fails, memoryLog, systemTest, tree, until } from "../_helpers.ts";

function open(files: Record<string, string>, config: HubConfig<Needs>) {
  const [dir, log] = [tree(files), memoryLog()];
  const hub = new Hub({ base: dir.base, path: "./", log, ...config });
  const close = () => hub.stop().finally(dir[Symbol.dispose]);
  return { hub, log, [Symbol.asyncDispose]: close };
}

systemTest("isolated instances have their own name, log and label on their output", async () => {
  await using app = open({
    "echo.js": `export default () => ({
      start({ name, log }) { log.warn(new Error("I am " + name)); console.log("printed by " + name) },
    })`,
  }, { components: { echo: { isolate: true }, left: { type: "echo", isolate: true } } });
  await app.hub.start().then(() => app.hub.stop());
  assertEquals(app.log.lines.filter((line) => /^warn|printed/.test(line)).sort(), [
    'info: [left] plugin "echo": printed by left',
    'info: plugin "echo": printed by echo',
    "warn: [echo] I am echo",
    "warn: [left] I am left",
  ]);
});

systemTest("an isolated component that uses context.hub is told why it cannot", async () => {
  await using app = open({
    "far.js": `export default () => ({
      start({ hub }) { this.hub = hub },
      careful() { return this.hub?.call("pong") ?? "no hub" },
      ping() { return this.hub.call("pong") },
    })`,
  }, { components: { far: { isolate: true } } });
  await app.hub.start();
  await fails(() => app.hub.call("ping"), Exception, "cannot use context.hub", '"needs"');
  assertEquals(await app.hub.call("careful"), ["no hub"]);
});

systemTest("a named need is all that an isolated plugin may ask for", async () => {
  const asker = (name: string) =>
    `export const needs = ["${name}"]; export default (_, needs) => ({ ask: () => needs.${name}.id() })`;
  await using app = open({ "good.js": asker("events"), "nosy.js": asker("vault") }, {
    items: { part: (id: string) => ({ id: () => id }) },
    components: {
      bus: { type: "part", args: "bus" },
      vault: { type: "part", args: "vault" },
      far: { type: "good", isolate: true, needs: { events: "bus" } },
    },
  });
  assertEquals(await app.hub.call("ask"), ["bus"]);
  await fails(() => app.hub.configure("far", { type: "nosy" }), InvalidError, 'asks for "vault"');
});

const LISTENER = `export default (_, { bus }) => ({
  start: () => bus.on(() => "heard by " + bus.owner),
  crash: () => Deno.exit(1),
})`;

systemTest("after three crashes an isolated plugin has one listener on a service", async () => {
  const listeners = new Set<() => unknown>();
  const bus = {
    forComponent: ({ name, defer }: Dependent) => ({
      owner: name,
      on(listener: () => unknown) {
        listeners.add(listener);
        defer(() => listeners.delete(listener));
      },
    }),
  };
  await using app = open({ "far.js": LISTENER }, {
    items: { bus: () => bus },
    components: { bus: {}, far: { isolate: true, needs: "bus" } },
  });
  for (let crashes = 0; crashes < 3; crashes++) await fails(() => app.hub.call("crash"), Exception);
  await app.hub.get("far");
  assertEquals(await Promise.all(Array.from(listeners, (each) => each())), ["heard by far"]);
  await app.hub.stop();
  assertEquals(listeners.size, 0);
});

systemTest("an isolated component's own forComponent serves both kinds of dependent", async () => {
  await using app = open({
    "far.js": LISTENER.replace("crash", "unused"),
    "bus.js": `export default class {
      #listeners = new Set();
      forComponent({ name, defer }) {
        const on = (fn) => { this.#listeners.add(fn); defer({ [Symbol.dispose]: () => this.#listeners.delete(fn) }) };
        return { owner: name, on };
      }
      async emit() { return (await Promise.all([...this.#listeners].map((fn) => fn()))).sort() }
      crash() { Deno.exit(1) }
    }`,
  }, {
    components: {
      bus: { isolate: true },
      far: { isolate: true, needs: "bus" },
      near: { type: "far", needs: "bus" },
    },
  });
  const { hub, log } = app;
  await fails(() => hub.call("crash"), Exception);
  await until(() => [...hub.status().values()].every(({ state }) => state === "running"));
  assertEquals(await hub.first("emit"), ["heard by far", "heard by near"]);
  await hub.configure("far", { enabled: false });
  assertEquals(await hub.first("emit"), ["heard by near"]);
  assertEquals(log.lines.filter((line) => /Cannot stop/.test(line)), []);
});

systemTest("an isolated plugin cannot call forComponent to pass for another", async () => {
  class Bus {
    forComponent = () => this;
    emit() {}
    stop() {}
  }
  await using app = open({
    "far.js": `export default (_, needs) => ({
      look: () => Object.values(needs).map((bus) => ["emit", "forComponent", "stop"].filter((key) => {
        try { return typeof bus[key] === "function" } catch { return false }
      })),
    })`,
  }, {
    items: { plain: Bus, lent: () => lend(new Bus()) },
    components: { plain: {}, lent: {}, far: { isolate: true, needs: ["plain", "lent"] } },
  });
  assertEquals(await app.hub.first("look"), [["emit"], ["emit"]]);
});
