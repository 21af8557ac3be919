// What must not reach a log, or be left open to other users.
import { assertEquals, assertStringIncludes } from "@std/assert";
import { EventEmitter } from "node:events";
import { FileLogger, InvalidError, Logger } from "../../mod.ts";
import { fails, NO_MODES, systemTest, tree } from "../_helpers.ts";
import { linkPackages, onEveryRuntime } from "../_runtimes.ts";

onEveryRuntime("the errors of HTTP clients are short, and give away no credential", {
  files: {},
  prepare: (dir) => linkPackages(dir.root, "axios", "got", "undici"),
  script: `
    const { createServer } = await import("node:http");
    const { Logger } = await import("@x/factory");
    const lines = [];
    class Kept extends Logger { write(line) { lines.push(line) } }
    const logs = [{}, { format: "json", redact: ["authorization"] }].map((options) => new Kept(options));
    const say = (...values) => logs.forEach((log) => log.error("failed", ...values));
    const server = createServer((request, response) => {
      response.setHeader("set-cookie", "id=hush");
      say(request, response, request.socket);
      request.url.startsWith("/drop") ? request.socket.destroy() : response.writeHead(500).end("no");
    });
    await new Promise((go) => server.listen(0, "127.0.0.1", go));
    const headers = { Authorization: "Bearer hush", Cookie: "id=hush" };
    const clients = [async (url) => (await import("axios")).default.get(url, { headers, params: { token: "hush" }, proxy: false })];
    if (RUNTIME === "node") {
      clients.push(async (url) => (await import("got")).default(url, { username: "u", password: "hush", searchParams: { token: "hush" }, retry: { limit: 0 } }));
      clients.push(async (url) => (await import("undici")).request(url, { headers, throwOnError: true }));
    }
    for (const get of clients) {
      // The server of Deno 2.5 keeps a connection open whose socket was destroyed.
      for (const path of RUNTIME === "node" ? ["/fail", "/drop"] : ["/fail"]) {
        const error = await get("http://127.0.0.1:" + server.address().port + path).then(assert.fail, (error) => error);
        say(error, error.request);
        assert.ok(lines.at(-1).includes(error.message.split("http://")[0]));
      }
    }
    say(new Request("http://127.0.0.1/?token=hush", { headers }), new Response("", { headers }));
    server.closeAllConnections();
    server.close();
    assert.ok(lines.some((line) => /"method":"GET".*"\\/fail/.test(line)));
    for (const line of lines) assert.ok(line.length < 7000 && !line.includes("hush"), line);`,
});

onEveryRuntime("a client's agent is a word, and its response gives away no credential", {
  files: {},
  prepare: (dir) => linkPackages(dir.root, "axios", "got"),
  script: `
    const { Agent, createServer } = await import("node:http");
    const { Readable } = await import("node:stream");
    const { default: axios } = await import("axios");
    const { Logger } = await import("@x/factory");
    function logged(value) {
      let line;
      new (class extends Logger { write(text) { line = text } })({ format: "json" }).error("failed", value);
      assert.ok(!line.includes("hush"), line);
      const { error, data } = JSON.parse(line);
      return error ?? data[0];
    }
    const server = createServer((request, response) => {
      request.resume().on("end", () => response.writeHead(401, { "set-cookie": "id=hush" }).end("no"));
    });
    await new Promise((go) => server.listen(0, "127.0.0.1", go));
    const baseURL = "http://127.0.0.1:" + server.address().port;
    const httpAgent = new Agent({ keepAlive: true });
    const client = axios.create({ baseURL, httpAgent, proxy: false, headers: { Authorization: "Bearer hush" } });
    const error = await client.post("/a?token=hush&page=2", Readable.from(["a"])).then(assert.fail, (error) => error);
    for (const { config } of [logged(error), logged(error.response)]) {
      assert.equal(config.httpAgent, "[Agent]");
      assert.match(config.data, /^\\[(Stream|Readable)\\]$/);
      assert.equal(config.url, "/a?token=[redacted]&page=2");
      assert.equal(config.headers.Authorization, "[redacted]");
    }
    const { status, data, headers } = logged(error.response);
    assert.deepEqual([status, data, headers["set-cookie"]], [401, "no", "[redacted]"]);
    if (RUNTIME === "node") {
      const { default: got } = await import("got");
      const options = { https: { key: "hush", passphrase: "hush" }, retry: { limit: 0 } };
      const { https } = logged(await got(baseURL, options).then(assert.fail, (error) => error)).options;
      assert.deepEqual([https.key, https.passphrase], ["[redacted]", "[redacted]"]);
    }
    for (const url of ["postgres://u:hush@host:x/db", "postgres://u:hush#/hush@host/db", "/a?token=hush"]) {
      assert.throws(() => new URL(url), (error) => logged(error).name === "TypeError");
    }
    httpAgent.destroy();
    server.closeAllConnections();
    server.close();`,
});

systemTest(
  "a log's next file has the mode of the one before, or the one that is given",
  async () => {
    using dir = tree({ "a.log": "old\n", "2026-01-01.day": "old\n" });
    const modeOf = (name: string) => Deno.statSync(dir.path(name)).mode! & 0o777;
    Deno.chmodSync(dir.path("a.log"), 0o600);
    Deno.chmodSync(dir.path("2026-01-01.day"), 0o660);
    using parts = new FileLogger({ filename: dir.path("a.log"), maxSize: 60 });
    for (let n = 0; n < 3; n++) parts.info("a line");
    assertEquals([modeOf("a.1.log"), modeOf("a.2.log")], [0o600, 0o600]);

    let now = Date.UTC(2026, 0, 2);
    using days = new FileLogger({
      filenameFormat: dir.path("<DATE>.day"),
      timeZone: "UTC",
      now: () => new Date(now),
    });
    days.info("after a restart");
    Deno.chmodSync(dir.path("2026-01-02.day"), modeOf("2026-01-02.day") & 0o640);
    now += 86_400_000;
    days.info("the next day");
    Deno.removeSync(dir.path("2026-01-03.day"));
    days.info("after it was taken away");
    assertEquals([modeOf("2026-01-02.day"), modeOf("2026-01-03.day")], [0o640, 0o640]);

    Deno.chmodSync(dir.path("2026-01-03.day"), 0o446);
    now += 86_400_000;
    days.info("after the last was archived");
    assertEquals(modeOf("2026-01-04.day"), 0o644);

    for (const name of ["a.log", "new/b.log"]) {
      new FileLogger({
        filename: dir.path(name),
        mode: 0o666,
      }).info("x");
    }
    assertEquals([modeOf("a.log"), modeOf("new/b.log")], [0o600, 0o666]);
    await fails(() => new FileLogger({ filename: "x", mode: 600 }), InvalidError, "mode");
  },
  NO_MODES,
);

systemTest("a mode may be octal text, and not a decimal number that looks like one", async () => {
  using dir = tree({});
  for (const [n, mode] of ["0640", "0o640", "640", 0o640].entries()) {
    const filename = dir.path(`${n}.log`);
    new FileLogger({ filename, mode }).info("x");
    assertEquals(Deno.statSync(filename).mode! & 0o777, 0o640);
  }
  const filename = dir.path("unused.log");
  for (const mode of [0o400, 0o440, 0o444, 0o644, 0o660, 0o755]) new FileLogger({ filename, mode });
  for (const mode of [400, 440, 444, 600, 644, -1, 1.5, "680", "rw", "", "4755"]) {
    await fails(() => new FileLogger({ filename, mode }), InvalidError, "octal", '"0600" in a hub');
  }
}, NO_MODES);

Deno.test("an error keeps its message whatever its toJSON does, and an emitter its fields", () => {
  let line = "";
  const log = new class extends Logger {
    override write(text: string) {
      line = text;
    }
  }({ format: "json" });
  const broken = () => JSON.parse("{");
  for (const toJSON of [broken, () => ({ message: "Internal error" })]) {
    log.error("failed", Object.assign(new Error("db is down"), { code: "E_DB", toJSON }));
    assertStringIncludes(line, '"message":"db is down"');
    assertStringIncludes(line, '"code":"E_DB"');
  }
  log.error("failed", Object.assign(new EventEmitter(), { id: 7, pipe() {} }));
  assertStringIncludes(line, '"id":7');
});

onEveryRuntime(
  "a URL object loses its credentials wherever it is, and a string of one's own does not",
  {
    files: {},
    script: `
    const { Logger } = await import("@x/factory/log");
    const url = new URL("redis://u:hush@host/0?token=hush&n=1"), lines = [];
    class Kept extends Logger { write(line) { lines.push(line) } }
    for (const log of [new Kept(), new Kept({ format: "json" })]) {
      log.info(url), log.info("to", url), log.info("to", { url }), log.child({ url }).info("to");
    }
    assert.equal(lines.filter((line) => line.includes("redis://host/0?token=[redacted]&n=1")).length, 8, lines.join());
    new Kept().info(url.href);
    assert.ok(lines.at(-1).endsWith(url.href));`,
  },
);
