import { assertEquals } from "@std/assert";
import * as std from "@std/log";
import { FileLogger, Logger, Registry, stdHandler } from "../../mod.ts";
import { systemTest, tree } from "../_helpers.ts";

systemTest("@std/log writes through a FileLogger", () => {
  using dir = tree();
  const logger = new FileLogger({
    filename: dir.path("a.log"),
    format: "<level> <message>",
    buffer: 4096,
  });
  std.setup({
    handlers: { file: stdHandler(std.BaseHandler, logger, "INFO") },
    loggers: { default: { level: "DEBUG", handlers: ["file"] } },
  });
  std.debug("hidden"), std.critical("very\nbad"), std.info("shown", { id: 1 });
  std.setup({});
  assertEquals(dir.read("a.log"), 'fatal very\\nbad\ninfo shown {"id":1}\n');
});

Deno.test("a registry logs to an @std/log logger", async () => {
  const info: string[] = [];
  const log = new std.Logger("app", "INFO", {
    handlers: [stdHandler(std.BaseHandler, new Logger({ info }))],
  });
  await new Registry({ items: { a: Date }, log }).load("a");
  assertEquals(info, ['Loaded plugin "a" from the table']);
});
