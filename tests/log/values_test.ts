import { assert, assertEquals, assertFalse, assertStringIncludes } from "@std/assert";
import * as fc from "fast-check";
import { runInNewContext } from "node:vm";
import { InvalidError, Logger, type LoggerOptions } from "../../mod.ts";
import { fails, memoryLog, SEEDED } from "../_helpers.ts";

class Memory extends Logger {
  lines: string[] = [];
  constructor(options: LoggerOptions = {}) {
    super({ format: "<message>", ...options });
  }
  protected override write(line: string) {
    this.lines.push(line);
  }
}

Deno.test("the platform's objects show what a person needs, and no credentials", () => {
  const headers = {
    authorization: "hush",
    cookie: "hush",
    "x-api-key": "hush",
    accept: "text/html",
  };
  const cases: [unknown, ...string[]][] = [
    [new SuppressedError(new Error("closing"), new Error("working")), "closing", "working"],
    [
      new Request("http://a.test/p?page=2&access_token=hush", { method: "PUT", headers }),
      "PUT",
      "/p?page=2",
      "text/html",
    ],
    [
      new Response(null, {
        status: 418,
        headers: { "set-cookie": "hush", location: "http://u:hush@a.test/" },
      }),
      "418",
      "a.test",
    ],
    [new Headers(headers), "text/html"],
    [
      new ErrorEvent("error", { message: "oops", error: new RangeError("deep") }),
      "oops",
      "RangeError",
    ],
    [runInNewContext('new TypeError("foreign")'), "TypeError", "foreign"],
    [Promise.resolve(), "[Promise]"],
    [Uint16Array.of(1, 300), "1 300"],
    [new Blob(["ab"]), "2 bytes"],
  ];
  for (const format of ["json", "<message>"]) {
    for (const [value, ...words] of cases) {
      const log = new Memory({ format });
      log.info("saw", value), log.info({ inner: value });
      for (const line of log.lines) for (const word of words) assertStringIncludes(line, word);
      assertFalse(log.lines.join().includes("hush"));
    }
  }
});

Deno.test("a line is bounded for any value", () => {
  const long = "\0".repeat(1e7);
  const values = [
    new Uint8Array(1e7),
    new ArrayBuffer(1e7),
    long,
    Object(long),
    Array(1e9),
    Array(1e5).fill(long),
    { [long]: long },
    new Error(long),
    2n ** 10_000_000n,
    new Set(Array(1e5).keys()),
  ];
  for (const format of ["json", "<message>"]) {
    const log = new Memory({ format });
    for (const value of values) {
      log.info(value),
        log.info("a", value),
        log.child({ value }).info("a", ...Array(2e4).fill(value));
    }
    assertEquals(log.lines.length, 30);
    assert(log.lines.every((line) => line.length < 2e6 && (format !== "json" || JSON.parse(line))));
    assertStringIncludes(log.lines[0]!, "Uint8Array of 10000000 bytes");
  }
});

Deno.test("a child adds fields and shares the level, and cannot replace a line's own", async () => {
  const log = new Memory({ format: "json", timeFormat: "t" });
  const child = log.child({ request: 1, level: "x" }).child({ user: "u", request: 2 });
  child.debug("hidden");
  log.level = "debug";
  child.debug("seen", { n: 1 }), log.info("plain");
  assertEquals(log.lines.map((line) => JSON.parse(line)), [
    {
      time: "t",
      system: "app",
      level: "debug",
      message: "seen",
      request: 2,
      _level: "x",
      user: "u",
      data: [{ n: 1 }],
    },
    { time: "t", system: "app", level: "info", message: "plain" },
  ]);
  await fails(() => log.child("a" as never), InvalidError, "fields");
});

Deno.test("redact holds at any depth, and for every place that a line goes", async () => {
  const [json, text, foreign, array] = [
    new Memory({ format: "json" }),
    new Memory({ level: "error" }),
    memoryLog(),
    [] as string[],
  ];
  const log = new Memory({
    redact: ["PassWord"],
    also: [json, foreign],
    warn: array,
    error: [true, text],
  });
  const child = log.child({ password: "hush", id: 1 });
  child.info("a", { PASSWORD: "hush" });
  child.warn({ list: [new Map([["password", "hush"]])] });
  child.error(Object.assign(new Error("e"), { user: { password: { deep: "hush" } } }));
  child.debug("below the level");
  const all = [log.lines, json.lines, text.lines, foreign.lines, array];
  assertEquals(all.map((lines) => lines.length), [2, 3, 1, 3, 1]);
  assertFalse(all.join().includes("hush"));
  assertEquals([log.lines[0], JSON.parse(json.lines[0]!).id], [
    'a {"PASSWORD":"[redacted]"} {"password":"[redacted]","id":1}',
    1,
  ]);
  await fails(() => new Logger({ info: [text, "a"] as never }), InvalidError, '"info"');
});

Deno.test("property: a JSON line holds any message and fields, on one line", async () => {
  const text = fc.string({
    unit: fc.oneof(
      fc.string({ unit: "binary", maxLength: 1 }),
      fc.constantFrom('"', "\\", "\n", "\u2028", "\ud800"),
    ),
  });
  const fields = fc.dictionary(
    text,
    fc.oneof(text, fc.integer(), fc.boolean(), fc.constant(null), fc.constant([1])),
    { noNullPrototype: true },
  );
  await fc.assert(
    fc.property(text, fields, (message, data) => {
      const log = new Memory({ format: "json" });
      log.info(message, data);
      const line = JSON.parse(log.lines[0]!);
      assertEquals([line.message, line.data], [message, [data]]);
      assert(log.lines[0]!.isWellFormed() && !/[\n\u2028]/.test(log.lines[0]!));
    }),
    SEEDED,
  );
});

Deno.test("inside an error, a URL of any kind loses its credentials and nothing else", () => {
  const cases: [object, object][] = [
    [{ url: "a b?q=c d&token=hush" }, { url: "a b?q=c d&token=[redacted]" }],
    [{ url: "//u:hush@host/a" }, { url: "//host/a" }],
    [{ path: "/a?sig=hush&n=1" }, { path: "/a?sig=[redacted]&n=1" }],
    [{ params: "token=hush&n=1" }, { params: "token=[redacted]&n=1" }],
    [{ input: "mongodb+srv://u:a/hush@host/db" }, { input: "mongodb+srv://host/db" }],
    [{ tried: [new URL("redis://:hush@host/0")] }, { tried: ["redis://host/0"] }],
    [{ header: { "set-cookie": ["hush"] } }, { header: { "set-cookie": "[redacted]" } }],
    [{ note: "Why? See https://host/@a/b?n=1" }, { note: "Why? See https://host/@a/b?n=1" }],
  ];
  for (const [given, shown] of cases) {
    const log = new Memory({ format: "json" });
    log.error("failed", Object.assign(new Error("e"), { given }), { url: "/a?code=7" });
    const { error, data } = JSON.parse(log.lines[0]!);
    assertEquals([error.given, data], [shown, [{ url: "/a?code=7" }]]);
  }
});

Deno.test("in an error's text, a password may have an apostrophe, or follow a semicolon", () => {
  const cases = [
    ["no redis://u:hu'sh@host:1 here", "no redis://host:1 here"],
    ["'redis://u:hu')sh@host', 'b'", "'redis://host', 'b'"],
    ["'redis://u:h'u/sh@host'", "'redis://host'"],
    ["['http://a/','redis://u:hush@b']", "['http://a/','redis://b']"],
    ["'http://a/?token=hu'sh&n=1'", "'http://a/?token=[redacted]&n=1'"],
    ["'http://a/?token=hush' failed", "'http://a/?token=[redacted]' failed"],
    ["http://a/?n=1&amp;token=hush&amp;m=2", "http://a/?n=1&amp;token=[redacted]&amp;m=2"],
    ["http://a/?next=redis://u:hush@b", "http://a/?next=redis://b"],
    [
      "jdbc:sqlserver://h;user=u;password=h@u&s#h;n=1",
      "jdbc:sqlserver://h;user=u;password=[redacted];n=1",
    ],
    ["Server=h;Pwd={h;u}} sh};n=1 failed", "Server=h;Pwd=[redacted];n=1 failed"],
    ["Why? It's at http://a/b;n=1, isn't it?", "Why? It's at http://a/b;n=1, isn't it?"],
  ];
  for (const [given, shown] of cases) {
    const log = new Memory({ format: "json" });
    log.error("failed", new Error(given));
    const { error } = JSON.parse(log.lines[0]!);
    assertEquals([error.message, error.stack.split("\n")[0]], [shown, `Error: ${shown}`]);
  }
});

Deno.test("redact takes paths, and a key that has a dot", () => {
  const hidden = "[redacted]";
  const cases: [string, object, object][] = [
    ["user.pin", { "user.pin": 1, pin: 2 }, { "user.pin": hidden, pin: 2 }],
    ["user.pin", { User: { PIN: 1 }, b: { pin: 2 } }, { User: { PIN: hidden }, b: { pin: 2 } }],
    ["user.pin", { a: { user: { pin: 1 } } }, { a: { user: { pin: hidden } } }],
    ["*.pin", { a: { pin: 1, n: 2 }, pin: 3 }, { a: { pin: hidden, n: 2 }, pin: 3 }],
    ["users[*].pin", { users: [{ pin: 1, n: 2 }] }, { users: [{ pin: hidden, n: 2 }] }],
    ["pins[1]", { pins: [1, 2] }, { pins: [1, hidden] }],
    ['a["x-pin"]', { a: { "x-pin": 1 } }, { a: { "x-pin": hidden } }],
  ];
  for (const [path, given, shown] of cases) {
    const json = new Memory({ format: "json", redact: ["other"] });
    const log = new Memory({ redact: [path], also: json });
    log.info("a", given);
    log.child(given as Record<string, unknown>).info("a");
    assertEquals(log.lines, Array(2).fill(`a ${JSON.stringify(shown)}`));
    assertEquals(JSON.parse(json.lines[0]!).data, [shown]);
  }
});
