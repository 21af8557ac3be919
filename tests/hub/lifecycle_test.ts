import { assert, assertEquals, assertInstanceOf, assertStrictEquals } from "@std/assert";
import { Hub } from "../../hub/mod.ts";
import { BuildError, InvalidError, NotFoundError } from "../../mod.ts";
import { fails, memoryLog, sleep, until } from "../_helpers.ts";
import { boom, parts } from "./_parts.ts";

Deno.test("get starts a component and its needs once, and stop goes in reverse", async () => {
  const { events, Part, config } = parts();
  class Mailer extends Part {
    static needs = ["db"];
  }
  const { items, components } = config({ web: "mailer", db: "", queue: "" });
  const log = memoryLog();
  {
    await using hub = new Hub<object, Record<string, InstanceType<typeof Part>>>({
      items: { ...items, mailer: Mailer },
      components: {
        ...components,
        mailer: { args: { name: "mailer" }, needs: "queue" },
        off: false,
      },
      log,
    });
    const [mailer, again] = await Promise.all([hub.get("mailer"), hub.get("mailer")]);
    assertStrictEquals(mailer, again);
    assertStrictEquals(mailer.needs.db, await hub.get("db"));
    assertEquals([events, hub.has("web"), hub.has("off")], [
      ["+queue", "+db", "+mailer"],
      true,
      false,
    ]);
    await Promise.all([hub.start(), hub.start()]);
    await fails(() => hub.get("mailr"), NotFoundError, 'Did you mean "mailer"?');
    await fails(() => hub.get("off"), NotFoundError, "switched off");
  }
  assertEquals(events.slice(3), ["+web", "-web", "-mailer", "-db", "-queue"]);
  assert(log.lines.includes('info: Started "web"') && log.lines.includes('info: Stopped "db"'));
});

Deno.test("independent components start concurrently", async () => {
  const { events, config } = parts();
  const gate = Promise.withResolvers<void>();
  await using hub = new Hub(
    config({
      waits: ["", { start: () => gate.promise }],
      first: "",
      opens: ["first", { start: () => gate.resolve() }],
    }),
  );
  await hub.start();
  assertEquals(events.length, 3);
});

Deno.test("a missing need or a cycle is reported with its chain before anything starts", async () => {
  const { events, config } = parts();
  await fails(
    () => new Hub(config({ ok: "", top: "a", a: "b", b: "a" })).start(),
    InvalidError,
    ": a → b → a",
  );
  await fails(
    () => new Hub(config({ web: "mail", mail: "stoer", store: "" })).get("store"),
    NotFoundError,
    "web → mail → stoer",
    'Did you mean "store"?',
  );
  const { items, components } = config({ web: "db" });
  await fails(
    () => new Hub({ items, components: { ...components, db: { enabled: false } } }).start(),
    NotFoundError,
    "switched off",
    "web → db",
  );
  await fails(
    () => new Hub({ items, components: { ...components, db: null } }).start(),
    NotFoundError,
    'component "db"',
  );
  await fails(
    () => new Hub({ components: { a: true, b: {} } }).start(),
    AggregateError,
    '"a"',
    '"b"',
  );
  assertEquals(events, []);
});

Deno.test("a failed start stops those that had started, in reverse", async () => {
  const { events, config } = parts();
  const hub = new Hub(
    config({
      a: "",
      b: ["a", { stop: boom }],
      slow: ["b", { start: () => sleep(20) }],
      bad: ["b", { start: boom }],
      never: "bad",
      nor: "slow",
    }),
  );
  const error = await fails(() => hub.start(), BuildError, 'Cannot start "bad": boom');
  assertInstanceOf(error.cause, RangeError);
  assertEquals(String(Reflect.get(error, "errors")), 'hub error - Cannot stop "b": boom');
  assertEquals(events, ["+a", "+b", "+slow", "-slow", "-b", "-a"]);
  assertStrictEquals(await fails(() => hub.get("a"), BuildError), error);
  await hub.stop();
  await fails(
    () => new Hub({ items: { a: boom }, components: { a: {} } }).get("a"),
    BuildError,
    'Cannot start "a": boom',
  );
});

Deno.test("a start that takes too long fails, and is stopped if it ever ends", async () => {
  const { events, config } = parts();
  const gate = Promise.withResolvers<void>();
  let signal: AbortSignal | undefined;
  const { items, components } = config({
    a: "",
    late: ["a", { start: (context) => (signal = context.signal, gate.promise) }],
  });
  const hub = new Hub({
    items,
    components: { ...components, late: { ...components.late, startTimeout: 10 } },
  });
  await fails(() => hub.start(), BuildError, '"late"', "10 ms");
  assertEquals([events, signal!.aborted], [["+a", "-a"], true]);
  gate.resolve();
  await until(() => events.includes("-late"));
});

Deno.test("a stop that throws or hangs does not keep the others from stopping", async () => {
  const { events, config } = parts();
  const { items, components } = config({
    a: "",
    b: ["a", { stop: boom }],
    c: ["b", { stop: () => new Promise(() => {}) }],
  });
  const disposable = () => ({ [Symbol.dispose]: () => events.push("disposed") });
  const hub = new Hub({
    items: { ...items, d: disposable },
    components: { ...components, d: { needs: "c" } },
    stopTimeout: 10,
  });
  await hub.start();
  assertEquals(
    (await fails(() => hub.stop(), AggregateError, 'stop "b": boom', 'stop "c"')).errors.length,
    2,
  );
  assertEquals(events.slice(3), ["disposed", "-c", "-b", "-a"]);
  await hub.stop();
  for (const use of [() => hub.start(), () => hub.get("a"), () => hub.call("hook")]) {
    await fails(use, InvalidError, "stopped");
  }
});

Deno.test("stop during start tells the component, and starts no more", async () => {
  const { events, config } = parts();
  const start = ({ signal }: { signal: AbortSignal }) =>
    new Promise((_, reject) => signal.addEventListener("abort", reject));
  const hub = new Hub(config({ a: "", b: ["a", { start }], c: "b" }));
  const starting = fails(() => hub.start(), InvalidError, "stopped");
  await sleep(5);
  await Promise.all([hub.stop(), starting]);
  assertEquals(events, ["+a", "-a"]);

  const early = new Hub(config({ z: "" }));
  await Promise.all([fails(() => early.start(), InvalidError, "stopped"), early.stop()]);
  assertEquals(events.length, 2);
});

Deno.test("a component may use the hub while it starts and stops, but not wait for itself", async () => {
  const { events, config } = parts();
  const hub: Hub = new Hub(
    config({
      a: ["", {
        start: async ({ hub }) => [await hub.get("b"), await hub.call("hook")],
        stop: async () => [await hub.get("b"), await hub.call("hook")],
      }],
      b: "",
    }),
  );
  await hub.get("a");
  await hub.stop();
  assertEquals(events, ["+b", "+a", "-a", "-b"]);
  await fails(
    () => new Hub(config({ a: ["", { start: ({ hub }) => hub.get("b") }], b: "a" })).start(),
    BuildError,
    "b → a → b",
  );
  await fails(
    () =>
      new Hub(config({ a: ["", { start: ({ hub }) => hub.get("b") }], b: ["", { start: boom }] }))
        .get("a"),
    BuildError,
    '"b"',
  );
});

Deno.test("a mock is not loaded, started or stopped, and its needs are not pulled in", async () => {
  const { events, Part, config } = parts();
  const { items, components } = config({ web: "db", disk: "" });
  const make = () =>
    new Hub<object, { web: InstanceType<typeof Part> }>({
      items,
      components: { ...components, db: { type: "not_installed", needs: "disk" } },
    });
  const mock = { start: boom, stop: boom };
  {
    await using hub = make();
    hub.depot.inject("db", mock);
    assertStrictEquals((await hub.get("web")).needs.db, mock);
    hub.depot.clearInjection("db");
    await fails(() => hub.start(), NotFoundError, "not_installed");
  }
  await using hub = make();
  await fails(() => hub.depot.fetch("disk"), BuildError, "Ask the hub");
  assertStrictEquals(
    (await hub.depot.withInjection("db", mock, () => hub.get("web"))).needs.db,
    mock,
  );
  assertEquals(events, ["+web", "-web", "+web"]);
});

Deno.test("a chain of 10,000 starts, stops, and fails without overflowing the stack", async () => {
  const { events, config } = parts();
  const chain = Object.fromEntries(
    Array.from({ length: 10_000 }, (_, i) => [`c${i}`, i < 9999 ? `c${i + 1}` : ""]),
  );
  const hub = new Hub(config(chain));
  await hub.get("c0");
  await hub.stop();
  assertEquals([events.length, events[0], events[9999], events[19_999]], [
    20_000,
    "+c9999",
    "+c0",
    "-c9999",
  ]);
  await fails(
    () => new Hub(config({ ...chain, c9999: ["", { start: boom }] })).start(),
    BuildError,
    'Cannot start "c9999": boom',
  );
  await fails(() => new Hub(config({ ...chain, c9999: "c0" })).start(), InvalidError, "c9999 → c0");
});
