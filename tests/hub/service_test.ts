import { assert, assertEquals, assertMatch } from "@std/assert";
import { copySync } from "@std/fs";
import { NO_SIGNALS, ROOT, systemTest, tree, until } from "../_helpers.ts";
import { startCli } from "../cli/_cli.ts";

const TOKEN = { authorization: "Bearer sesame" };

function client(url: string) {
  const send = async (
    method: string,
    path: string,
    body?: string,
    headers: HeadersInit = TOKEN,
  ) => {
    const response = await fetch(url + path, { method, body, headers });
    return { status: response.status, text: await response.text() };
  };
  const get = async (path: string) => JSON.parse((await send("GET", path)).text);
  const patch = (name: string, keys: object, headers?: HeadersInit) =>
    send("PATCH", `admin/components/${name}`, JSON.stringify(keys), headers);
  return { send, get, patch };
}

systemTest(
  "the service loses no request and lets none past auth, whatever its plugins do",
  async () => {
    using dir = tree();
    copySync(`${ROOT}examples/service`, dir.path("service"));
    dir.write(
      "service/community/timer.js",
      'export default () => ({ annotate() { setTimeout(() => { throw new Error("tick") }); return "" } })',
    );
    dir.write(
      "service/community/exits.js",
      "export default () => ({ annotate: () => Deno.exit(3) })",
    );
    const yaml = `${
      dir.read("service/app.yaml")
    }  timer: { retries: 9 }\n  exits: { isolate: true }\n`;
    dir.write("service/app.yaml", yaml);
    await using service = startCli(dir.path("service"), ["run", "app.yaml"], {
      PORT: "0",
      NOTES_TOKEN: "sesame",
    });
    const { send, get, patch } = client((await service.sees(/http:\/\/127\S+/))[0]);
    await service.sees(/Running/);
    assertMatch(
      (await get("admin/components")).spelling.error,
      /Cannot start "spelling".*_words.txt/,
    );

    let saved = 0;
    const visit = async (n: number) => {
      if (n % 4 === 0) return assertEquals((await send("POST", "notes", "x", {})).status, 401);
      if (n % 10 === 1) {
        return assertEquals(
          (await patch("hashtags", { enabled: false }, {})).status,
          401,
        );
      }
      const { status, text: id } = await send("POST", "notes", "darn #it");
      assertEquals([status, (await send("GET", `notes/${id}`)).text], [201, "**** #it"]);
      saved++;
      assertMatch((await get(`notes/${id}/annotations`)).reading_time, /^(1|60) s$/);
    };
    const changes = [
      ["hashtags", { enabled: false }, 200],
      ["stats", { enabled: false }, 200],
      ["reading_time", { args: { wordsPerMinute: -1 } }, 422],
      ["reading_time", { args: { wordsPerMinute: 2 } }, 200],
      ["stats", { enabled: true }, 200],
      ["auth", { enabled: false }, 403],
      ["stats", { type: "auth" }, 400],
    ] as const;
    for (const [at, [name, keys, expected]] of changes.entries()) {
      const visits = Array.from({ length: at < 5 ? 200 : 0 }, (_, n) => visit(n));
      if (at === 2) {
        // This restarts auth, under the load.
        dir.write("service/app.yaml", yaml.replace("  auth:\n", "  auth:\n    before: hashtags\n"));
        await visits[1];
        service.stop("SIGHUP");
      }
      await visits[2];
      assertEquals((await patch(name, keys)).status, expected, name);
      await Promise.all(visits);
    }

    await service.sees(/Reloaded the configuration/);
    await until(async () => (await get("admin/components")).timer.restarts > 0);
    const { auth, hashtags, exits, server } = await get("admin/components");
    assertEquals([auth.restarts, hashtags.state, server.restarts], [1, "off", 0]);
    assert(exits.restarts > 0);
    assertEquals((await get("stats")).total, saved);
    const [head, ...rows] = (await send("GET", "notes/export/csv")).text.trimEnd().split("\r\n");
    assertEquals([head, rows.length], ["id,text", saved]);
    assert(rows.every((row) => /^\w{32},"\*{4} #it"$/.test(row)));
    assertEquals((await send("GET", "notes/export/pdf")).status, 404);
    assertMatch(service.output(), /"timer" failed: tick/);
    assertEquals((await service.stop("SIGTERM")).code, 0);
  },
  NO_SIGNALS,
);

systemTest(
  "the service's admin routes are shut without a token, and a stop ends its requests",
  async () => {
    using dir = tree();
    copySync(`${ROOT}examples/service`, dir.path("service"));
    dir.write(
      "service/community/slow.js",
      `export default () => ({
      async beforeSave() { console.log("saving"); await new Promise((go) => setTimeout(go, 300)) },
    })`,
    );
    await using service = startCli(dir.path("service"), ["run", "app.yaml"], { PORT: "0" });
    const { send, patch } = client((await service.sees(/http:\/\/127\S+/))[0]);
    assertEquals((await patch("stats", { enabled: false })).status, 403);
    assertEquals((await send("GET", "health")).text, "ok");
    const saving = send("POST", "notes", "a");
    await service.sees(/saving/);
    assertEquals([(await service.stop("SIGTERM")).code, (await saving).status], [0, 201]);
  },
  NO_SIGNALS,
);

systemTest("what the service's admin API changes is still there after a restart", async () => {
  using dir = tree();
  copySync(`${ROOT}examples/service`, dir.path("service"));
  // An isolated plugin finds its packages through the project that it is in.
  const { zod } = JSON.parse(Deno.readTextFileSync(`${ROOT}deno.json`)).imports;
  dir.write("deno.json", JSON.stringify({ imports: { zod } }));
  const start = async () => {
    const args = ["run", "app.yaml", "--saved", "file:./saved/"];
    const service = startCli(dir.path("service"), args, { PORT: "0", NOTES_TOKEN: "sesame" });
    return { ...service, ...client((await service.sees(/http:\/\/127\S+/))[0]) };
  };
  const annotations = async ({ send, get }: ReturnType<typeof client>) =>
    await get(`notes/${(await send("POST", "notes", "one #two")).text}/annotations`);
  const expected = { reading_time: "60 s", slow_reader: "120 s" };
  {
    await using service = await start();
    const { send, get, patch } = service;
    const add = async (name: string, type: string) =>
      (await send("POST", "admin/components", JSON.stringify({ name, type }))).status;
    assert((await get("admin/plugins")).some(({ name }: { name: string }) => name === "hashtags"));
    assertEquals(await add("slow_reader", "reading_time"), 201);
    assertEquals([await add("auth", "hashtags"), await add("x", "nothing")], [409, 422]);
    const { schema, values } = await get("admin/components/slow_reader/form");
    assertEquals([schema.properties.wordsPerMinute.default, values], [200, { enabled: false }]);
    const refused = await patch("slow_reader", { enabled: true, args: { wordsPerMinute: 0 } });
    assertEquals(JSON.parse(refused.text).issues[0].path, ["wordsPerMinute"]);
    await patch("slow_reader", { enabled: true, args: { wordsPerMinute: 1 } });
    await patch("reading_time", { args: { wordsPerMinute: 2 } });
    await patch("hashtags", { enabled: false });
    assertEquals(
      (await patch("stats", (await get("admin/components/stats/form")).values)).status,
      200,
    );

    await add("short_lived", "hashtags");
    const remove = async (name: string) =>
      (await send("DELETE", `admin/components/${name}`)).status;
    assertEquals([await remove("short_lived"), await remove("short_lived")], [204, 404]);
    assertEquals([await remove("hashtags"), await remove("auth")], [422, 403]);
    assertEquals((await send("GET", "admin/components/auth/form")).status, 403);
    assertEquals((await send("PATCH", "admin/components/stats", "{")).status, 400);
    assertEquals(await annotations(service), expected);
  }
  await using service = await start();
  assertEquals(await annotations(service), expected);
  const { hashtags, short_lived, stats } = await service.get("admin/components");
  assertEquals([hashtags.state, short_lived, stats.state], ["off", undefined, "running"]);
});
