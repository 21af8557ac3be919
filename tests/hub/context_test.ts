// What a component is told of itself, and what it is given of the components that it needs.
import { assertEquals, assertMatch } from "@std/assert";
import {
  type ComponentConfig,
  type ComponentContext,
  type Dependent,
  Hub,
  type HubConfig,
  type IsolatedContext,
  type Needs,
} from "../../hub/mod.ts";
import { BuildError, InvalidError, NotFoundError } from "../../mod.ts";
import { captured, fails, hasType, memoryLog, sleep } from "../_helpers.ts";
import { clockTest } from "./_clock.ts";
import { boom } from "./_parts.ts";

const talker = ({ text }: { text: string }) => ({
  start({ name, log }: ComponentContext) {
    for (const level of ["debug", "info", "warn", "error"] as const) log[level](`${name} ${text}`);
  },
});

Deno.test("a component's log marks each line with its name, and masks variables", async () => {
  const log = memoryLog();
  await using hub = new Hub({
    items: { talker },
    components: {
      left: { type: "talker", args: { text: "${TOKEN}" } },
      right: { type: "talker", args: { text: "a\nb" } },
    },
    env: { TOKEN: "hunter22" },
    log,
  });
  await hub.start();
  assertEquals(log.lines.filter((line) => /^(debug|error): \[/.test(line)), [
    "debug: [left] left ${TOKEN}",
    "error: [left] left ${TOKEN}",
    "debug: [right] right a\\nb",
    "error: [right] right a\\nb",
  ]);
});

Deno.test("with no log, a component's warnings and errors go to the console", async () => {
  using info = captured("info"), warn = captured("warn"), error = captured("error");
  await using hub = new Hub({
    items: { talker },
    components: { talker: { args: { text: "hi" } } },
  });
  await hub.start();
  const line = "[talker] talker hi";
  assertEquals([info.lines, warn.lines, error.lines], [[], [line], [line]]);
});

Deno.test("the released types of needs are as narrow as they were", () => {
  type Names = string | readonly string[] | undefined;
  const keys: ComponentConfig = { needs: "db" };
  const config: HubConfig = { components: { keys } };
  hasType<Names>()(keys.wants);
  assertEquals(hasType<Names>()((config.components.keys as ComponentConfig).needs), "db");
  // @ts-expect-error An isolated component has no hub.
  ((context: IsolatedContext) => context.hub);
});

/** `seen` returns what `user` was given, as `key=id` for each. */
function wired(statics: object, keys: ComponentConfig<Needs>) {
  const user = (_: unknown, needs: Record<string, { id: string }>) => ({
    seen: () => Object.entries(needs).map(([key, { id }]) => `${key}=${id}`).join(" "),
  });
  const bus = (id: string) => ({ type: "bus", args: { id } });
  const hub = new Hub({
    items: { bus: (args: object) => ({ ...args }), user: Object.assign(user, statics) },
    components: { user: keys, main: bus("main"), side: bus("side") },
    env: { BUS: "side" },
  });
  return { hub, seen: () => hub.first("seen") };
}

Deno.test("a named need gives the plugin a component under the name that it expects", async () => {
  const cases: [object, ComponentConfig<Needs>, string][] = [
    [{}, { needs: { events: "main" } }, "events=main"],
    [{}, { needs: { events: "${BUS}" } }, "events=side"],
    [{}, { needs: { main: "side", side: "main" } }, "main=side side=main"],
    [{}, { needs: { a: "main", b: "main" } }, "a=main b=main"],
    [{}, { needs: "main", wants: { events: "side", cache: "absent" } }, "main=main events=side"],
    [{}, { wants: { "*": "*", events: "side" } }, "events=side"],
    [{ needs: ["events", "side"] }, { needs: { events: "main" } }, "events=main side=side"],
    [{ needs: ["main"] }, { needs: { main: "side" } }, "main=side"],
    [{ wants: ["main"] }, { wants: { main: "absent" } }, ""],
  ];
  for (const [statics, keys, expected] of cases) {
    const { hub, seen } = wired(statics, keys);
    assertEquals(await seen(), expected, JSON.stringify(keys));
    await hub.stop();
  }
});

Deno.test("a named need decides the graph, and what restarts", async () => {
  const { hub, seen } = wired({ needs: "events" }, { needs: { events: "main" } });
  assertEquals((await hub.graph()).get("user")!.needs, ["main"]);
  await hub.start();
  await hub.patch("user", { needs: { events: "side" } });
  await hub.configure("main", { enabled: false });
  await hub.configure("side", { args: { id: "new" } });
  assertEquals([await seen(), hub.status().get("user")!.restarts], ["events=new", 2]);
  await hub.stop();
});

Deno.test("a named need that cannot be right is refused", async () => {
  for (const needs of [{ a: 1 }, { a: "" }, { a: "*" }, { "*": "main" }, { a: ["main"] }]) {
    await fails(() => wired({}, { needs } as never), InvalidError, "components.user.needs");
  }
  const twice = { needs: { a: "main" }, wants: { a: "side" } };
  await fails(() => wired({}, twice), InvalidError, 'wants.a: In "needs", this name is "main"');
  // A name under `wants` does not make a static need optional.
  const { seen } = wired({ needs: "a" }, { wants: { a: "mian" } });
  await fails(seen, NotFoundError, 'no component "mian"', '"main"');
});

/** `user` needs a service that notes who has been given something and not yet been cleaned up after. */
function served(start: (context: ComponentContext) => unknown, make = (): unknown => undefined) {
  const events: string[] = [];
  const service = {
    async forComponent({ name, defer }: Dependent) {
      events.push(`+${name}`);
      defer(() => events.push(`-${name}`));
      await make();
      return { owner: name };
    },
  };
  const user = (_: unknown, needs: object) => {
    events.push("built");
    return { start, stop: () => events.push("stop"), needs: () => needs };
  };
  const hub = new Hub({
    items: { service: () => service, user },
    components: {
      service: {},
      user: { needs: { a: "service", b: "service" }, optional: true, startTimeout: 100 },
    },
    log: memoryLog(),
  });
  return { hub, events, service };
}

clockTest("a dependent gets the result of forComponent, until it stops or dies", async () => {
  let context: ComponentContext;
  const { hub, events, service } = served((given) => context = given);
  assertEquals(await hub.first("needs"), { a: { owner: "user" }, b: { owner: "user" } });
  assertEquals(await hub.get("service"), service);
  await hub.restart("user");
  context!.fail("lost");
  await sleep(1);
  assertEquals(events.join(" "), "+user built stop -user +user built stop -user");
  await hub.stop();
});

clockTest("what forComponent defers runs if the dependent does not start", async () => {
  const cases = [
    [served(boom), "+user built -user", /"user": boom/],
    [served(() => {}, boom), "+user -user", /"user": The forComponent of "service" failed: boom/],
    [served(() => {}, () => sleep(200)), "+user -user", /did not start within 100 ms/],
  ] as const;
  for (const [{ hub, events }, expected, reason] of cases) {
    await hub.start().then(() => sleep(500));
    assertEquals(events.join(" "), expected);
    assertMatch((await fails(() => hub.get("user"), BuildError)).message, reason);
    await hub.stop();
  }
});
