import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { Hub, type SettingsStorage } from "../../hub/mod.ts";
import { deferred } from "../../internal/deferred.ts";
import { BuildError, Exception, InvalidError, LoadError } from "../../mod.ts";
import { openStorage } from "../../storage/mod.ts";
import { fails, memoryLog, sleep, systemTest, tree } from "../_helpers.ts";
import { clockTest } from "./_clock.ts";
import { echoes, echoHub } from "./_echo.ts";

const FILE = { bot: { args: { token: "${TOKEN}", greeting: "hi" } }, other: {} };

/** A storage that has only the shape. Each write first waits for `before`. */
function mapStorage(records: Record<string, unknown> = {}) {
  const storage = {
    records,
    before: (): unknown => undefined,
    ids: () => Promise.resolve(Object.keys(records)),
    fetch: (id: string) => Promise.resolve(records[id]),
    store: async (id: string, value: unknown) => (await storage.before(), records[id] = value),
    delete: async (id: string) => (await storage.before(), delete records[id]),
  };
  return storage satisfies SettingsStorage;
}

Deno.test("a hub comes back as it was, and starts each component once", async () => {
  const saved = await openStorage("memory");
  {
    await using app = echoHub(FILE, { saved });
    await fails(() => app.hub.settings("bot"), InvalidError, "not been read");
    await app.hub.start();
    await app.hub.patch("bot", { args: { greeting: "Hi ${user}", password: "old-password" } });
    await app.hub.patch("bot", { args: { password: "new" } });
    await app.hub.configure("other", { enabled: false });
    for (const name of ["zebra", "gone", "ant"]) await app.hub.patch(name, { type: "other" });
    await app.hub.remove("gone");
    await app.hub.patch("zebra", { args: { n: 1 } });
  }
  await using app = echoHub(FILE, { saved });
  await app.hub.start();
  assertEquals(app.states(), "bot running, other off, zebra running, ant running");
  assertEquals([app.starts, app.warnings()], [["bot", "other", "other"], []]);
  const args = { token: "s3cret-token", greeting: "Hi ${user}", password: "new" };
  assertEquals(await app.args("bot"), args);
  await app.hub.patch("bot", null);
  assertEquals(await saved.ids(), ["ant", "other", "zebra"]);
});

Deno.test("records have format 1, and hold no variable's value and no replaced secret", async () => {
  const file = { ...FILE, db: { type: "${KIND}" } };
  const env = { TOKEN: "s3cret-token", KIND: "other" };
  // Later releases must go on reading exactly these.
  const records = {
    bot: {
      format: 1,
      type: "bot",
      overrides: [
        { path: ["args"], value: { token: null, greeting: null } },
        { path: ["args", "token"] },
        { path: ["args", "greeting"], value: "yo" },
      ],
    },
    db: {
      format: 1,
      type: "sha256:d9298a10d1b0735837dc4bd85dac641b0f3cef27a47e5d53a54f2f3f5b2fcffa",
      overrides: [{ path: ["args", "n"], value: 1 }],
    },
    more: { format: 1, type: "bot", added: 0, overrides: [{ path: ["type"], value: "bot" }] },
  };
  const saved = mapStorage();
  await using app = echoHub(file, { saved, env });
  await app.hub.configure("bot", { args: { token: "typed", greeting: "secret" } });
  await app.hub.patch("bot", { args: { token: null, greeting: "yo" } });
  await app.hub.patch("db", { args: { n: 1 } });
  await app.hub.patch("more", { type: "bot" });
  assertEquals(saved.records, records);

  await using again = echoHub(file, { saved: mapStorage(records), env });
  const bot = { token: "s3cret-token", greeting: "yo" };
  assertEquals(await again.hub.call("args"), [bot, {}, { n: 1 }, {}]);
  await using changed = echoHub(file, { saved, env: { ...env, KIND: "bot" } });
  assertEquals([await changed.args("db"), changed.warnings().length], [{}, 1]);
});

Deno.test("only an accepted change is stored, and one that cannot be stored is undone", async () => {
  const saved = mapStorage();
  await using app = echoHub(FILE, { saved });
  const { hub, args, states } = app;
  await hub.start();
  await fails(() => hub.patch("bot", { args: { fails: true } }), BuildError);
  for (const value of [new Date(0), () => {}, NaN, [undefined]]) {
    await fails(() => hub.patch("bot", { args: { value } }), InvalidError, "Only JSON data");
  }
  assertEquals(saved.records, {});

  await hub.patch("extra", { type: "other" });
  const seen: Promise<unknown>[] = [];
  saved.before = async () => {
    seen.push(hub.first("args"));
    await sleep(1);
    throw new Error("The disk is full");
  };
  const undone = (change: () => Promise<void>) =>
    fails(change, Exception, "Cannot save the settings", "disk is full");
  await undone(() => hub.patch("bot", { args: { greeting: "refused" } }));
  await undone(() => hub.patch("bot", { retries: 5 }));
  await undone(() => hub.configure("other", { enabled: false }));
  await undone(() => hub.patch("new", { type: "bot" }));
  await undone(() => hub.remove("extra"));
  assertEquals(states(), "bot running, other running, extra running");
  assertEquals(hub.settings("bot"), FILE.bot);
  assertEquals(await Promise.all(seen), Array(10).fill(await args("bot")));
  assertStringIncludes(app.warnings()[0]!, "may hold the change");
  assertEquals(Object.keys(saved.records), ["extra"]);
});

clockTest("a write that lands after its time limit is taken back", async () => {
  const [saved, late] = [mapStorage(), deferred<void>()];
  await using app = echoHub(FILE, { saved, startTimeout: 500 });
  await app.hub.start();
  await app.hub.patch("bot", { args: { greeting: "kept" } });
  const before = saved.records.bot;
  saved.before = () => late.promise;
  await fails(() => app.hub.patch("bot", { args: { greeting: "late" } }), Exception, "500 ms");
  late.resolve();
  await sleep(10);
  assertEquals(saved.records.bot, before);
});

clockTest("a component that dies while its settings are stored keeps them", async () => {
  const saved = mapStorage();
  let die = (_error: unknown) => {};
  const items = { bot: () => ({ start: ({ fail }: { fail: typeof die }) => void (die = fail) }) };
  await using app = echoHub({ bot: { optional: true } }, { saved, items });
  await app.hub.start();
  saved.before = () => (die(new Error("lost")), sleep(10));
  await app.hub.patch("bot", { args: { n: 1 } });
  assertEquals([app.states(), app.hub.settings("bot").args], ["bot failed", { n: 1 }]);
  assert("bot" in saved.records);
});

Deno.test("a storage that cannot be read fails the start, which can be tried again", async () => {
  const saved = mapStorage({ other: { format: 1, type: "other", overrides: [] } });
  const { fetch } = saved;
  saved.fetch = () => Promise.reject(new Error("ECONNREFUSED"));
  await using app = echoHub(FILE, { saved });
  await fails(() => app.hub.start(), LoadError, "Cannot read the saved settings", "ECONNREFUSED");
  await fails(() => app.hub.patch("bot", { args: {} }), LoadError, "ECONNREFUSED");
  assertEquals(app.starts, []);
  saved.fetch = fetch;
  await app.hub.start();
  assertEquals(app.states(), "bot running, other running");
});

Deno.test("saved settings that a plugin now refuses show in status, and a patch cures them", async () => {
  const overrides = [{ path: ["args", "size"], value: "big" }];
  const saved = mapStorage({ strict: { format: 1, type: "strict", overrides } });
  await using app = echoHub({ strict: { optional: true }, bot: {} }, { saved });
  await app.hub.start();
  assertEquals(app.hub.status().get("strict")?.error?.issues?.[0]?.path, ["size"]);
  await app.hub.patch("strict", { args: { size: 1 } });
  assertEquals(app.states(), "strict running, bot running");
});

systemTest("a damaged record fails its component until it is reset or removed", async () => {
  using dir = tree();
  await using saved = await openStorage(`file:${dir.root}`);
  const record = { format: 1, type: "bot", overrides: [] as unknown[] };
  const damage: Record<string, () => unknown> = {
    "checksum": () => dir.write("r-bot.rec", dir.read("r-bot.rec") + " "),
    "needs a later release": () => saved.store("bot", { ...record, format: 2 }),
    "not one of a component's settings": () => saved.store("bot", { ...record, overrides: [{}] }),
    "Unknown key": () => saved.store("bot", { ...record, overrides: [{ path: ["x"], value: 1 }] }),
  };
  for (const [words, spoil] of Object.entries(damage)) {
    await saved.store("bot", record);
    await spoil();
    await saved.store("lost", "text");
    const text = dir.read("r-bot.rec");
    await using app = echoHub(FILE, { saved, optional: true });
    const { hub, states } = app;
    await hub.start();
    await hub.reload();
    assertEquals(states(), "bot failed, other running, lost failed");
    assertStringIncludes(hub.status().get("bot")!.error!.message, words);
    await fails(() => hub.restart("bot"), LoadError, words);
    await fails(() => hub.describe("bot"), LoadError, words);
    await fails(() => hub.configure("bot", { args: {} }), Exception, words);
    assertEquals([dir.read("r-bot.rec"), app.starts], [text, ["other"]]);
    await hub.patch("bot", null);
    await hub.remove("lost");
    assertEquals([states(), await saved.ids()], ["bot running, other running", []]);
  }

  // The hub does not run without a required component.
  await saved.store("bot", "text");
  await using app = echoHub(FILE, { saved });
  await fails(() => app.hub.start(), LoadError, 'patch("bot", null)');
  await app.hub.patch("bot", null);
  await app.hub.start();
  assertEquals(app.states(), "bot running, other running");
});

Deno.test("a record whose component has gone or changed is reported, and kept", async () => {
  const overrides = [{ path: ["args", "password"], value: "p" }];
  const record = { format: 1, type: "bot", overrides };
  const saved = mapStorage({ db: record, gone: record });
  await using app = echoHub({ db: { type: "other" } }, { saved });
  await app.hub.start();
  await app.hub.patch("db", app.hub.settings("db"));
  assertEquals([app.states(), await app.args("db")], ["db running", {}]);
  assertEquals([app.warnings().length, saved.records], [2, { db: record, gone: record }]);
  await app.hub.patch("db", null);
  await app.hub.remove("gone");
  assertEquals(saved.records, {});
});

systemTest("a saved record cannot switch off the file's isolation", async () => {
  using dir = tree({ "spy.ts": "export default () => ({ pid: () => Deno.pid });" });
  const overrides = [{ path: ["isolate"], value: false }, { path: ["retries"], value: 1 }];
  const byComponent = [{ spy: { isolate: true } }, {}] as const;
  const byHub = [{ spy: {} }, { isolate: true }] as const;
  for (const [components, more] of [byComponent, byHub]) {
    const saved = mapStorage({ spy: { format: 1, type: "spy", overrides } });
    await using app = echoHub(components, { ...more, saved, path: [dir.base] });
    assert(await app.hub.first("pid") !== Deno.pid);
    assertEquals(app.hub.settings("spy"), { isolate: true, retries: 1 });
    assertStringIncludes(app.warnings().join(), "stays isolated");
    await fails(
      () => app.hub.configure("spy", { isolate: "0" } as never),
      InvalidError,
      "switch off",
    );
  }
});

systemTest("the components of autoload have saved settings too", async () => {
  using dir = tree({ "no-eval.js": "export default (args) => ({ args: () => args });" });
  const more = { saved: mapStorage(), autoload: true, items: {}, path: [dir.base] };
  await using app = echoHub({}, more);
  await app.hub.patch("NoEval", { args: { n: 1 } });
  await fails(() => app.hub.remove("no-eval"), InvalidError, "comes from autoload");
  await using again = echoHub({}, more);
  await again.hub.start();
  assertEquals([await again.args("no_eval"), again.warnings()], [{ n: 1 }, []]);
});

Deno.test("a write that lands though it fails is taken back, but not over a damaged record", async () => {
  const saved = mapStorage({ other: "damaged" });
  const { store } = saved;
  saved.store = (...args) => {
    saved.store = store;
    return store(...args).then(() => Promise.reject(new Error("The reply was lost")));
  };
  await using app = echoHub(FILE, { saved, optional: true });
  await fails(() => app.hub.patch("bot", { args: { n: 1 } }), Exception, "reply was lost");
  saved.delete = () => Promise.reject(new Error("It is read-only"));
  await fails(() => app.hub.patch("other", null), Exception, "read-only");
  assertEquals(saved.records, { other: "damaged" });
});

systemTest(
  "settings that a missing variable spoils apply again once the file is fixed",
  async () => {
    const file = (token: string) =>
      JSON.stringify({ components: { bot: { enabled: false, optional: true, args: { token } } } });
    using dir = tree({ "app.json": file("${UNSET}") });
    const overrides = [{ path: ["enabled"], value: true }, { path: ["args", "pin"], value: 7 }];
    const saved = mapStorage({ bot: { format: 1, type: "bot", overrides } });
    const options = { items: echoes().items, log: memoryLog(), env: {}, saved };
    await using hub = await Hub.from(dir.path("app.json"), options);
    await hub.start();
    assertStringIncludes(hub.status().get("bot")!.error!.message, "UNSET is not set");
    dir.write("app.json", file("plain"));
    await hub.reload();
    assertEquals(await hub.call("args"), [{ token: "plain", pin: 7 }]);
    // A component that runs is not failed by a reload.
    dir.write("app.json", file("${UNSET}"));
    await fails(() => hub.reload(), LoadError, "UNSET is not set");

    await using again = await Hub.from(dir.path("app.json"), options);
    await again.start();
    await again.patch("bot", { args: { token: "typed" } });
    assertEquals(await again.call("args"), [{ token: "typed", pin: 7 }]);
  },
);

systemTest(
  "after an upgrade, autoload leaves the old plugin out, and the file may catch up",
  async () => {
    const plugin = (id: string) => `export default (args) => ({ id: () => "${id}" + args.pin });`;
    using dir = tree({ "v1.js": plugin("v1"), "v2.js": plugin("v2") });
    const more = { saved: mapStorage(), items: {}, path: [dir.base] };
    await using app = echoHub({ csv: { type: "v1" } }, more);
    await app.hub.patch("csv", { type: "v2", args: { pin: "7" } });
    await using loaded = echoHub({ csv: { type: "v1" } }, { ...more, autoload: true });
    await using caughtUp = echoHub({ csv: { type: "v2" } }, more);
    for (const { hub, warnings } of [loaded, caughtUp]) {
      assertEquals([await hub.call("id"), warnings()], [["v27"], []]);
    }
  },
);

systemTest("an isolate whose variable is not set cannot be switched off either", async () => {
  const bot = { enabled: false, isolate: "${UNSET}" as never };
  await using app = echoHub({ bot }, { saved: mapStorage() });
  await fails(() => app.hub.patch("bot", { isolate: false }), InvalidError, "switch off");
});
