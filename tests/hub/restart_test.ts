import { assert, assertEquals, assertMatch, assertStrictEquals } from "@std/assert";
import { copySync } from "@std/fs";
import { Hub } from "../../hub/mod.ts";
import { BuildError, InvalidError, LoadError, NotFoundError } from "../../mod.ts";
import { fails, memoryLog, ROOT, sleep, systemTest, tree, until } from "../_helpers.ts";
import { startCli } from "../cli/_cli.ts";

const part = (id: string, more = "") =>
  `export default class {
    up = false;
    constructor(args) { this.note = args.note }
    async start() { await new Promise((go) => setTimeout(go, 5)); ${more}; this.up = true; this.note("+${id}") }
    stop() { this.up = false; this.note("-${id}") }
    async id(work) { await work?.("${id}"); return this.up ? "${id}" : "stopped" }
  }`;

async function setUp(stopTimeout?: number) {
  const dir = tree({ "db.js": part("db1"), "web.js": part("web"), "other.js": part("other") });
  const [events, log] = [[] as string[], memoryLog()];
  const args = { note: (event: string) => events.push(event) };
  const components = { other: { args }, db: { args }, web: { args, needs: "db" } };
  const hub = new Hub({ path: dir.root, log, components, stopTimeout });
  await hub.start();
  events.length = 0;
  const ids = async (work?: (id: string) => unknown) => (await hub.call("id", work)).join(" ");
  return {
    ...dir,
    hub,
    events,
    log,
    ids,
    [Symbol.asyncDispose]: () => hub.stop().finally(dir[Symbol.dispose]),
  };
}

systemTest("restart replaces a component and its dependents, and no call skips one", async () => {
  await using s = await setUp();
  const other = await s.hub.get("other");
  s.write("db.js", part("db2"));
  let over = false;
  const restarting = s.hub.restart("db").then(() => over = true);
  const [calls, gets] = [[], []] as [Promise<string>[], Promise<unknown>[]];
  while (!over) {
    calls.push(s.ids((id) => id === "other" && sleep(3).then(() => s.ids())));
    gets.push(s.hub.get("db").then((db) => assert((db as { up: boolean }).up)));
    await sleep(1);
  }
  await Promise.all([restarting, ...gets]);
  assertEquals(new Set(await Promise.all(calls)), new Set(["other db1 web", "other db2 web"]));
  assertEquals(s.events, ["-web", "-db1", "+db2", "+web"]);
  assertStrictEquals(await s.hub.get("other"), other);
});

systemTest(
  "code that does not load or validate stops nothing, and one that does not start is undone",
  async () => {
    await using s = await setUp();
    const refusing = '{ "~standard": { validate: () => ({ issues: [{ message: "no" }] }) } }';
    const bad = [
      ["export default {{", LoadError],
      [`export const schema = ${refusing}; ${part("db2")}`, InvalidError],
      [`export const needs = "web"; ${part("db2")}`, InvalidError],
      [`export const needs = "none"; ${part("db2")}`, NotFoundError],
    ] as const;
    for (const [text, Kind] of bad) {
      s.write("db.js", text);
      await fails(() => s.hub.restart("db"), Kind);
    }
    assertEquals(s.events, []);
    for (
      const more of [
        'throw new Error("boom")',
        'arguments[0].onReady(() => { throw new Error("boom") }); this.note = () => {}',
      ]
    ) {
      s.write("db.js", part("db2", more));
      await fails(() => s.hub.restart("db"), BuildError, '"db"', "boom");
      assertEquals([await s.ids(), s.events.splice(0).slice(-2)], ["other db1 web", [
        "+db1",
        "+web",
      ]]);
    }
    await fails(() => s.hub.restart("bd"), NotFoundError);
  },
);

systemTest(
  "a restart may come from a hook, outlast a slow one, or be cut short by stop",
  async () => {
    await using s = await setUp(200);
    s.write("db.js", part("db2"));
    assertEquals(await s.ids((id) => id === "other" && s.hub.restart("db")), "other db2 web");
    const gate = Promise.withResolvers<void>();
    const slow = s.ids((id) => id === "other" && gate.promise);
    s.write("db.js", part("db3"));
    const restarting = s.hub.restart("db");
    await until(() => s.events.includes("-db2"));
    gate.resolve();
    assertEquals([await slow, await restarting], ["other db3 web", undefined]);

    s.events.length = 0;
    s.write(
      "db.js",
      part(
        "db4",
        "await new Promise((go) => { this.note('waits'); arguments[0].signal.onabort = go })",
      ),
    );
    const cut = fails(() => s.hub.restart("db"), InvalidError, "stopped");
    await until(() => s.events.includes("waits"));
    await fails(() => s.hub.callSync("id"), InvalidError, "a restart");
    await Promise.all([s.hub.stop(), cut]);
    assertEquals(s.events, ["-web", "-db3", "waits", "+db4", "-db4", "-other"]);
  },
);

systemTest("a restart waits for the calls under way, but not for one that awaits it", async () => {
  await using s = await setUp(3_600_000);
  s.write("db.js", part("db2"));
  const slow = s.ids((id) => id === "db1" && sleep(40).then(() => s.ids()));
  const asking = s.ids((id) => id === "db1" && sleep(1).then(() => s.hub.restart("db")));
  assertEquals([await slow, await asking], ["other db1 web", "other stopped web"]);
  assertEquals(await s.ids(), "other db2 web");
});

systemTest("watch restarts what changes, and goes on after a bad save", async () => {
  await using s = await setUp();
  await using _ = s.hub.watch();
  s.write("web.js", part("web2", "throw 1"));
  await until(() => s.log.lines.some((line) => line.includes("last good")));
  assertEquals(await s.ids(), "other db1 web");
  s.write("web.js", part("web3"));
  await until(async () => await s.ids() === "other db1 web3");
  assertEquals(s.events.filter((event) => /db|other/.test(event)), []);
});

systemTest(
  "the service loses no request, and mixes none up, while its auth is restarted",
  async () => {
    using dir = tree();
    copySync(`${ROOT}examples/service`, dir.path("service"));
    await using service = startCli(dir.path("service"), ["run", "app.yaml", "--watch"], {
      PORT: "0",
      NOTES_TOKEN: "sesame",
    });
    const [url] = await service.sees(/http:\/\/127\S+/);
    await service.sees(/Running/);
    const slow = dir.read("service/plugins/auth.ts")
      .replace(
        "return { routes",
        "return { start: () => new Promise((go) => setTimeout(go, 300)), routes",
      );
    const client = async (n: number) => {
      const headers = { "x-user": `user${n}`, ...n % 4 > 0 && { authorization: "Bearer sesame" } };
      const response = await fetch(
        `${url}notes`,
        n % 2 ? { method: "POST", body: "a", headers } : { headers },
      );
      const text = await response.text();
      if (n % 4 === 0) assertEquals(response.status, 401);
      else if (n % 2) {
        assertEquals([response.status, response.headers.get("x-user")], [
          201,
          `user${n}`,
        ]);
      } else assert(text.endsWith(`for user${n}\n`), text);
    };
    const wave = () => Promise.all(Array.from({ length: 200 }, (_, n) => client(n)));
    dir.write("service/plugins/auth.ts", slow);
    await Promise.all([wave(), service.sees(/Stopped "auth"/).then(wave)]);
    await service.sees(/Restarted "auth"/);
    const stats = await fetch(`${url}stats`, { headers: { authorization: "Bearer sesame" } });
    assertEquals(await stats.json(), { total: 200, sinceStart: 200 });
  },
);

systemTest("a save that is refused is logged once, in full sentences", async () => {
  using dir = tree({ "a.js": "export default () => ({})" });
  const log = memoryLog();
  await using hub = new Hub({ path: dir.root, components: { a: {} }, log });
  await hub.start();
  async function save(text: string): Promise<string> {
    dir.write("a.js", text);
    log.lines.length = 0;
    await hub.reload();
    return log.lines.filter((line) => /^(warn|error)/.test(line)).join("\n");
  }
  assertEquals(
    await save('export default () => ({ start() { throw new Error("boom") } })'),
    `error: hub error - Cannot start "a": boom (at ${dir.url("a.js")}:1:41)\n` +
      "warn: The last good version stays in use.",
  );
  assertMatch(
    await save('throw new Error("boom")'),
    /^error: .*boom \(at .*a\.js:1:7\)\. The last good version stays in use\.$/,
  );
});
