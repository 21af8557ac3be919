import { assert, assertEquals, assertFalse, assertMatch, assertStringIncludes } from "@std/assert";
import { InvalidError, Logger, type LoggerOptions, stdHandler } from "../../mod.ts";
import { captured, fails, memoryLog, sleep } from "../_helpers.ts";

class Memory extends Logger {
  lines: string[] = [];
  constructor(options: LoggerOptions = {}) {
    super({ now: () => new Date("2026-03-04T05:06:07.089Z"), timeZone: "UTC", ...options });
  }
  protected override write(line: string) {
    this.lines.push(line);
  }
}

Deno.test("Logger writes the default format to the console", () => {
  using out = captured("info");
  using err = captured("error");
  const log = new Logger({ system: "shop" });
  log.info("open");
  log.fatal("on fire");
  assertMatch(
    out.lines[0]!,
    /^\[\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}[+-]\d\d:\d\d\] \[shop\] \[info\] open$/,
  );
  assertStringIncludes(err.lines[0]!, "[fatal] on fire");
});

Deno.test("the threshold, single levels and lazy messages", () => {
  const log = new Memory({ format: "<level> <message>", level: "warn", debug: true, error: false });
  for (const level of ["debug", "info", "warn", "error", "fatal"] as const) {
    log.log(level, () => level[0]);
  }
  log.info(() => assert(false));
  log.level = "info";
  log.disable("warn");
  log.enable("error");
  log.info("i2"), log.warn("w2"), log.error("e2"), log.log("alone");
  assertEquals(log.lines, ["debug d", "warn w", "fatal f", "info i2", "error e2", "debug alone"]);
  assertEquals([log.level, log.isEnabled("warn")], ["info", false]);
});

Deno.test("a level can go to an array, a function or another logger", () => {
  const [array, calls, foreign] = [[] as string[], [] as string[][], memoryLog()];
  const other = new Memory({ format: "<message>" });
  const log = new Memory({
    debug: array,
    info: (...args) => calls.push(args),
    warn: other,
    fatal: foreign,
  });
  log.debug("a", 1), log.info("b"), log.warn("c"), log.fatal("d\n");
  assertEquals([array, calls, other.lines, foreign.lines, log.lines], [
    ["a 1"],
    [["info", "b"]],
    ["c"],
    ["error: d\\n"],
    [],
  ]);
});

Deno.test("one call is one line, and a message stays as typed", () => {
  const log = new Memory({ system: "$& <level>\n", timeFormat: "%T%n%%n" });
  log.info("a\r\n[fake] \x1b[31m\u2028\x9b %s %Y <time> $& \\");
  assertEquals(log.lines, [
    "[05:06:07 %n] [$& <level>\\n] [info] a\\r\\n[fake] \\u001b[31m\\u2028\\u009b %s %Y <time> $& \\",
  ]);
});

Deno.test("errors keep their stack, cause and fields", () => {
  const cause = Object.assign(new TypeError("inner"), { code: "E_IN" });
  const error = new AggregateError([new Error("part")], "outer", { cause });
  const [text, json] = [new Memory(), new Memory({ format: "json" })];
  text.error("failed:", error),
    json.error("failed", error, { id: 1n }),
    json.error(cause),
    json.info("plain\u2028");
  for (
    const words of [
      "outer\\n    at ",
      "Caused by: TypeError: inner",
      "E_IN",
      "Including: Error: part",
    ]
  ) assertStringIncludes(text.lines[0]!, words);
  const [first, second, third] = json.lines.map((line) => JSON.parse(line));
  assertEquals([first.message, first.data, first.error.cause.code, first.error.stack], [
    "failed",
    [{ id: "1" }],
    "E_IN",
    error.stack,
  ]);
  assertEquals([second.message, second.error.name], ["inner", "TypeError"]);
  assertEquals(third, {
    time: "2026-03-04T05:06:07.089+00:00",
    system: "app",
    level: "info",
    message: "plain\u2028",
  });
});

Deno.test("no value makes a log call throw", () => {
  const boom = () => {
    throw new Error("boom");
  };
  const loop = new Error("loop");
  loop.cause = loop;
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  let wide: unknown = 1;
  for (let i = 0; i < 15; i++) wide = Array(10).fill(wide);
  const values = [
    undefined,
    null,
    1n,
    NaN,
    Symbol("s"),
    Object.create(null),
    loop,
    proxy,
    boom,
    { toJSON: boom },
    Object.defineProperty({}, "a", { get: boom, enumerable: true }),
    new Map([[/r/, new Set([boom, new Date(0)])]]),
    wide,
  ];
  for (const format of ["json", "<message>"]) {
    const log = new Memory({ format });
    for (const value of values) log.info(value, value);
    assertEquals(log.lines.length, values.length);
    assertFalse(log.lines.some((line) => line.includes("\n")));
    assertStringIncludes(
      log.lines[11]!.replaceAll("\\", ""),
      '[["/r/",["[function boom]","1970-01-01T00:00:00.000Z"]]]',
    );
  }
});

Deno.test("a target that fails is reported with the message", async () => {
  using err = captured("error");
  const log = new Logger({
    info: () => JSON.parse("{"),
    warn: () => Promise.reject(new Error("later")),
  });
  log.info("first"), log.warn("second");
  await sleep(0);
  assertEquals(err.lines.map((line) => /"(\w+)"/.exec(line)![1]), ["first", "second"]);
});

Deno.test("Logger refuses bad options", async () => {
  await fails(() => new Logger({ level: "loud" as never }), InvalidError, '"debug"');
  await fails(() => new Logger({ format: "jsn" }), InvalidError, '"json"');
  await fails(() => new Logger({ timeZone: "Mars/Base" }), InvalidError, "Mars/Base");
  await fails(() => new Logger().log("loud" as never, "x"), InvalidError);
});

Deno.test("stdHandler extends the class that it is given", () => {
  class BaseHandler {
    #level: number;
    constructor(name: string) {
      this.#level = name === "WARN" ? 30 : 0;
    }
    get level() {
      return this.#level;
    }
    handle(_record: unknown) {}
    log(_message: string) {}
    flush() {}
    destroy() {}
  }
  const log = new Memory({ format: "<level> <message>" });
  const handler = stdHandler(
    BaseHandler,
    Object.assign(log, {
      flush: () => log.lines.push("flushed"),
      close: () => log.lines.push("closed"),
    }),
    "WARN",
  );
  for (const level of [20, 30, 50]) handler.handle({ level, msg: "m", args: [level] });
  handler.log("direct"), handler.flush(), handler.destroy();
  assertEquals(log.lines, ["warn m 30", "fatal m 50", "info direct", "flushed", "closed"]);
});
