import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import * as fc from "fast-check";
import { Hub, type HubError } from "../../hub/mod.ts";
import { BuildError, InvalidError, NotFoundError } from "../../mod.ts";
import { openStorage } from "../../storage/mod.ts";
import { fails, memoryLog, SEEDED, sleep, systemTest, tree } from "../_helpers.ts";
import { app as hubOf } from "./_app.ts";
import { clockTest } from "./_clock.ts";
import { echoes, echoHub } from "./_echo.ts";

const BOT = { bot: { args: { token: "${TOKEN}", greeting: "hi", limits: { a: 1, b: 2 } } } };

Deno.test("a whole form goes back with its variables, and null goes back to the file", async () => {
  await using app = echoHub(BOT);
  const { hub, args, starts } = app;
  await hub.start();
  await hub.patch("bot", hub.settings("bot"));
  assertEquals(starts.length, 1);

  const form = hub.settings("bot") as typeof BOT.bot;
  form.args.greeting = "Hi ${TOKEN}";
  assertEquals(hub.settings("bot"), BOT.bot);
  await hub.patch("bot", form);
  await hub.patch("bot", { args: { limits: { b: 3, c: [4] } } });
  const limits = { a: 1, b: 3, c: [4] };
  assertEquals(await args("bot"), { token: "s3cret-token", greeting: "Hi ${TOKEN}", limits });
  assertEquals(hub.settings("bot").args, { token: "${TOKEN}", greeting: "Hi ${TOKEN}", limits });

  await hub.patch("bot", { args: { limits: null } });
  assertEquals(hub.settings("bot").args, { ...BOT.bot.args, greeting: "Hi ${TOKEN}" });
  await hub.patch("bot", null);
  assertEquals(await args("bot"), { ...BOT.bot.args, token: "s3cret-token" });
});

Deno.test("a form may send back keys that only a variable makes valid", async () => {
  const bot = { enabled: "${ON:-true}", retries: "${N:-2}", args: { x: null } };
  await using app = echoHub({ bot, off: { enabled: false, type: "bot", args: "${UNSET}" } });
  await app.hub.start();
  for (const name of ["bot", "off"]) await app.hub.patch(name, app.hub.settings(name));
  assertEquals([app.hub.settings("bot"), app.starts], [bot, ["bot"]]);
  // A variable that is overridden need not be set.
  await app.hub.patch("off", { enabled: true, args: { given: 1 } });
  assertEquals(await app.args("off"), { given: 1 });
});

Deno.test("patch works on top of what configure replaced", async () => {
  await using app = echoHub(BOT);
  const { hub, args } = app;
  await hub.configure("bot", { args: { greeting: "${TOKEN}", token: "typed" } });
  await hub.patch("bot", { args: { more: 1, token: null } });
  assertEquals(await args("bot"), { greeting: "${TOKEN}", token: "s3cret-token", more: 1 });
  await hub.configure("bot", { args: null } as never);
  assertEquals([hub.settings("bot"), await args("bot")], [{}, {}]);
  await hub.patch("bot", { args: null });
  assertEquals(hub.settings("bot"), BOT.bot);
});

Deno.test("a patch that is refused changes nothing", async () => {
  const written = { bot: { args: { hosts: ["${TOKEN}", "b"] } }, strict: { args: { size: 1 } } };
  await using app = echoHub(written);
  const { hub } = app;
  await hub.start();
  const refused = (keys: unknown, ...words: string[]) =>
    fails(() => hub.patch("bot", keys as never), InvalidError, ...words);
  await refused({ args: { hosts: ["${TOKEN}", "c"] } }, "bot.args.hosts", "holds a variable");
  await refused({ arg: null }, 'Did you mean "args"');
  await refused({ enabled: "${TOKEN}" }, "true or false");
  await refused({ retries: { a: 1 } }, "a whole number");
  await refused("off", "The keys of a component");
  const loop: Record<string, unknown> = {};
  loop.again = loop;
  await refused({ args: loop }, "64 levels");
  await fails(() => hub.patch("bot", { args: { fails: true } }), BuildError, "it fails");
  const error = await fails(() => hub.patch("strict", { args: { size: "9" } }), InvalidError);
  assertEquals((error as HubError).issues?.map(({ path }) => path), [["size"]]);
  await fails(() => hub.patch("bott", { args: {} }), NotFoundError, '"bot"');
  const unknown = { type: "bott", enabled: false };
  await fails(() => hub.patch("new", unknown), NotFoundError, '"bott"', 'Did you mean "bot"');
  await fails(() => hub.patch("bott", null), NotFoundError, 'Did you mean "bot"');
  await fails(() => hub.settings("bott"), NotFoundError, 'Did you mean "bot"');
  assertEquals({ bot: hub.settings("bot"), strict: hub.settings("strict") }, written);
});

Deno.test("a form's keys stay data", async () => {
  await using app = echoHub({ bot: {} });
  const text = '{"__proto__":{"admin":true},"constructor":{"prototype":{"admin":true}}}';
  await app.hub.patch("bot", { args: JSON.parse(text) });
  assertEquals(JSON.stringify(await app.args("bot")), text);
  assertEquals(JSON.stringify(app.hub.settings("bot").args), text);
  assert(!("admin" in {}));
  await fails(() => app.hub.patch("${TOKEN}", {}), InvalidError, "the name of a plugin");
});

systemTest("no reset widens a component's rights", async () => {
  // They are off, so no process starts.
  await using app = echoHub({
    bot: false,
    caged: { type: "bot", enabled: false, isolate: true },
    listed: { type: "bot", enabled: false, isolate: { grants: { net: ["a"] } }, needs: [] },
  });
  const { hub } = app;
  for (const key of ["type", "isolate", "needs", "wants"]) {
    await fails(() => hub.patch("bot", { [key]: null }), InvalidError, `bot.${key}`, "the file");
  }
  await hub.patch("bot", { isolate: { timeout: 5 } });
  await hub.patch("bot", { isolate: { timeout: null } });
  assertEquals(hub.settings("bot").isolate, {});
  await fails(() => hub.patch("bot", null), InvalidError, "end its isolation");
  await hub.patch("bot", { isolate: false });
  await hub.patch("bot", null);

  await hub.patch("caged", { needs: [], isolate: { grants: { env: true } } });
  await fails(() => hub.patch("caged", null), InvalidError, "choose its needs");
  await hub.patch("caged", { isolate: { grants: null } });
  assertEquals(hub.settings("caged").isolate, true);

  await hub.patch("listed", { isolate: { grants: { net: ["a", "b"] } }, needs: ["bot"] });
  await hub.patch("listed", { isolate: null, needs: null });
  const { isolate, needs } = hub.settings("listed");
  assertEquals([isolate, needs], [{ grants: { net: ["a"] } }, []]);

  await hub.patch("added", { type: "bot", enabled: false, isolate: true });
  await fails(() => hub.patch("added", null), InvalidError, 'remove("added")');
});

Deno.test("a name that is used again inherits nothing from the component that was removed", async () => {
  await using app = echoHub({ bot: { wants: "extra" } });
  const { hub, args, states, starts } = app;
  await hub.start();
  await hub.patch("extra", { type: "bot", args: { password: "p" }, retries: 2 });
  await hub.patch("user", { type: "other", needs: "extra" });
  await fails(() => hub.remove("extra"), NotFoundError, "user → extra");
  await hub.remove("user");
  starts.length = 0;
  await hub.remove("extra");
  assertEquals([states(), starts], ["bot running", ["bot"]]);
  await hub.patch("extra", { type: "other" });
  assertEquals([hub.settings("extra"), await args("extra")], [{ type: "other" }, {}]);
  await fails(() => hub.remove("bot"), InvalidError, 'patch("bot", { enabled: false })');
  await fails(() => hub.remove("user"), NotFoundError, '"user"');
});

systemTest("live settings stay with the plugin that they were made for", async () => {
  const file = (components: object) => JSON.stringify({ components });
  using dir = tree({ "app.json": file({ db: { type: "bot" } }) });
  const log = memoryLog();
  await using hub = await Hub.from(dir.path("app.json"), { items: echoes().items, log });
  const after = async (components: object) => {
    dir.write("app.json", file(components));
    await hub.reload();
    return await hub.call("args");
  };
  await hub.configure("db", { args: { password: "p" } });
  assertEquals(await after({ db: { type: "other" } }), [{}]);
  assertStringIncludes(log.lines.join(), '"db" are not applied, since they were made for another');
  await hub.patch("db", hub.settings("db"));
  assertEquals(await after({}), []);
  assertStringIncludes(log.lines.join(), 'call remove("db")');
  assertEquals(await after({ db: { type: "Bot" } }), [{ password: "p" }]);
  await after({});
  await hub.configure("db", { type: "other" });
  assertEquals(await hub.call("args"), [{}]);

  // The file takes over a name that was added live, and then drops it.
  await after({ db: { type: "bot" } });
  await hub.patch("db", { args: { password: "p" } });
  assertEquals(await after({}), []);
});

Deno.test("one named need can be taken away again, and a stub that answers to all is a need", async () => {
  const stub = new Proxy({}, { get: (_, key) => key === "then" ? undefined : () => {} });
  const items = { stub: () => stub, user: (_: unknown, needs: object) => needs };
  await using hub = new Hub({ items, components: { stub: {}, user: {} } });
  await hub.patch("user", { needs: { a: "stub", b: "stub" } });
  await hub.patch("user", { needs: { a: null } });
  const needs = await hub.get("user") as { b: unknown };
  assert(Object.keys(needs).join() === "b" && needs.b === stub);
});

Deno.test("patches give what a plain merge gives, and a restart gives the same again", async () => {
  type Data = Record<string, unknown>;
  const isData = (value: unknown): value is Data =>
    typeof value === "object" && value !== null && !Array.isArray(value);
  const data = (...leaves: unknown[]) => {
    const of = (value: fc.Arbitrary<unknown>) =>
      fc.dictionary(fc.constantFrom("a", "b"), value, { noNullPrototype: true });
    const leaf = fc.constantFrom<unknown>(1, "x", [1], ...leaves);
    return of(fc.oneof(leaf, of(leaf)));
  };
  const step = fc.oneof(
    fc.record({ patch: data("${TOKEN}!") }),
    fc.record({ configure: data("${TOKEN}!") }),
    fc.record({ reset: fc.constantFrom("a", "b") }),
  );
  const merge = (base: unknown, change: unknown): unknown =>
    !isData(change) ? change : Object.keys(change).reduce(
      (all, key) => ({ ...all, [key]: merge(all[key], change[key]) }),
      isData(base) ? base : {} as Data,
    );
  const expanded = (value: unknown) =>
    JSON.parse(JSON.stringify(value).replaceAll('"${TOKEN}"', '"s3cret-token"'));

  await fc.assert(
    fc.asyncProperty(data("${TOKEN}"), fc.array(step, { maxLength: 6 }), async (file, steps) => {
      const saved = await openStorage("memory");
      await using app = echoHub({ bot: { args: file } }, { saved });
      let model: Data = file;
      for (const each of steps) {
        if ("patch" in each) {
          await app.hub.patch("bot", { args: each.patch });
          model = merge(model, each.patch) as Data;
        } else if ("configure" in each) {
          await app.hub.configure("bot", { args: model = each.configure });
        } else {
          await app.hub.patch("bot", { args: { [each.reset]: null } });
          model = JSON.parse(JSON.stringify({ ...model, [each.reset]: file[each.reset] }));
        }
        assertEquals(app.hub.settings("bot").args, model);
      }
      await using again = echoHub({ bot: { args: file } }, { saved });
      assertEquals([await app.args("bot"), await again.args("bot")], expanded([model, model]));
      assert(!JSON.stringify(await saved.fetch("bot") ?? "").includes("s3cret"));
    }),
    SEEDED,
  );
});

systemTest("a reload applies each key that needs no restart", async () => {
  const file = (keys: object) =>
    JSON.stringify({ components: { bot: { optional: true, ...keys } } });
  using dir = tree({ "app.json": file({}) });
  const log = memoryLog();
  await using hub = await Hub.from(dir.path("app.json"), { items: echoes().items, log });
  await hub.start();
  const keys = {
    retries: 1,
    retryStart: true,
    hookTimeout: 9,
    startTimeout: 9000,
    stopTimeout: 90,
  };
  for (const count of [1, 2, 3, 4, 5]) {
    dir.write("app.json", file(Object.fromEntries(Object.entries(keys).slice(0, count))));
    await hub.reload();
    assertEquals(log.lines.filter((line) => line.includes("Reloaded the")).length, count);
  }
  assertEquals(hub.status().get("bot")?.restarts, 0);
});

Deno.test("the file's own text follows its variable again, and an edited one is literal", async () => {
  await using app = echoHub(BOT);
  await app.hub.patch("bot", { args: { token: "${TOKEN}!" } });
  assertEquals(Object(await app.args("bot")).token, "${TOKEN}!");
  assertStringIncludes(app.warnings().join(), "bot.args.token is literal");
  await app.hub.patch("bot", BOT.bot);
  assertEquals(Object(await app.args("bot")).token, "s3cret-token");
});

clockTest("an operator does not wait for a retry that hangs", async (now) => {
  const start = ({ signal }: { signal: AbortSignal }, life: number) => {
    if (life === 1) throw new Error("It is offline");
    return new Promise((_, reject) => signal.onabort = () => reject(signal.reason));
  };
  const { hub, states } = hubOf({
    device: { optional: true, retryStart: true, retries: 5, start },
    other: {},
  });
  await hub.start();
  for (const [name, keys] of [["other", { args: 1 }], ["device", { enabled: false }]] as const) {
    await sleep(2000);
    assertEquals(states(), "starting running");
    const began = now();
    await hub.patch(name, keys);
    assertEquals(now() - began, 100);
  }
  await sleep(5000);
  assertEquals(states(), "off running");
  await hub.stop();
});

clockTest("with retryStart, a device that is offline can be switched on", async () => {
  let isOnline = false;
  const start = () => assert(isOnline);
  const device = { enabled: false, optional: true, retryStart: true, retries: 5, start };
  const { hub, states } = hubOf({ device });
  await hub.start();
  await hub.patch("device", { enabled: true });
  assert(hub.status().get("device")?.retryAt);
  isOnline = true;
  await sleep(2000);
  assertEquals(states(), "running");
  // One that runs is still not given up for settings that do not start.
  isOnline = false;
  sleep(10).then(() => isOnline = true);
  await fails(() => hub.patch("device", { args: 1 }), BuildError);
  assertEquals([states(), hub.settings("device").args], ["running", undefined]);
  await hub.stop();
});

systemTest(
  "a form that went through JSON keeps the file's dates, and its faults are its own",
  async () => {
    const args = "{ since: 2024-01-01, holidays: [{ on: 2024-12-25 }], size: 1 }";
    using dir = tree({ "app.yaml": `components: { bot: { args: ${args} }, strict: false }` });
    await using hub = await Hub.from(dir.path("app.yaml"), { items: echoes().items });
    const [before] = await hub.call("args") as [{ since: Date }];
    assert(before.since instanceof Date);
    const form = JSON.parse(JSON.stringify(hub.settings("bot")));
    form.args.size = 2;
    await hub.patch("bot", form);
    assertEquals(await hub.call("args"), [{ ...before, size: 2 }]);
    await fails(() => hub.patch("strict", { enabled: true }), InvalidError, "in the new settings");
  },
);
