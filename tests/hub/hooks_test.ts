import { assertEquals, assertInstanceOf } from "@std/assert";
import { Hub } from "../../hub/mod.ts";
import { Depot, Exception, InvalidError } from "../../mod.ts";
import { fails, hasType } from "../_helpers.ts";
import { boom } from "./_parts.ts";

interface Hooks {
  edit(text: string, suffix: string): string | undefined | Promise<string>;
  fail(): void;
}

function make() {
  return new Hub<Hooks>({
    items: {
      last: () => ({
        mark: "L",
        edit(this: { mark: string }, text: string, suffix: string) {
          return Promise.resolve(text + this.mark + suffix);
        },
      }),
      first: () => ({ edit: (text: string) => `${text}F`, fail: boom }),
      quiet: () => ({ edit() {} }),
      without: () => ({ edit: "not a method" }),
    },
    components: {
      last: { needs: "one" },
      one: { type: "first", needs: "quiet" },
      quiet: {},
      without: {},
    },
  });
}

Deno.test("call, first and pipe go in dependency order, and start the hub if need be", async () => {
  await using hub = make();
  assertEquals(hasType<(string | undefined)[]>()(await hub.call("edit", "x", "!")), [
    undefined,
    "xF",
    "xL!",
  ]);
  assertEquals(await hub.first("edit", "x", "!"), "xF");
  assertEquals(hasType<string>()(await hub.pipe("edit", "x", "!")), "xFL!");
  using _ = hub.depot.injectWithGuard("one", { edit: () => "" });
  assertEquals([await hub.first("edit", "x", "!"), await hub.first("fail")], ["", undefined]);
  // @ts-expect-error: the text is a string
  await hub.call("edit", 1, "!");
  // @ts-expect-error: there is no such hook
  await hub.call("eidt");
});

Deno.test("a hook's error names the plugin and the hook", async () => {
  await using hub = make();
  assertInstanceOf(
    (await fails(() => hub.call("fail"), Exception, 'hook "fail"', '"one"', '"first"', "boom"))
      .cause,
    RangeError,
  );
  for (const name of ["stop", "constructor"]) {
    await fails(() => hub.call(name as "fail"), InvalidError, "cannot be a hook");
  }
});

Deno.test("only the hub's own components count as still starting", async () => {
  await using hub = make();
  const outside = new Depot({ create: () => hub.call("edit", "x", "!") });
  assertEquals(await outside.fetch("a"), [undefined, "xF", "xL!"]);

  const inside: Depot<Promise<unknown[]>> = new Depot({ create: () => starting.call("hook") });
  const starting = new Hub({
    items: { a: () => ({ start: () => inside.fetch("a"), hook: () => "too early" }) },
    components: { a: {} },
  });
  await starting.start();
  assertEquals(await inside.fetch("a"), []);
  await starting.stop();
});

Deno.test("a call gives the same once it has been made often enough to get code of its own", async () => {
  const part = (mark: string) => ({
    add: (...args: unknown[]) => [...args.flat(), mark].filter(Boolean),
  });
  await using hub = new Hub({
    items: { part },
    components: { a: { type: "part", args: "a" }, b: { type: "part", args: "b" } },
  });
  for (const form of ["call", "first", "pipe", "settle"] as const) {
    for (const count of [0, 1, 2, 7]) {
      const args = Array.from({ length: count }, (_, n) => n + 1);
      await hub.restart("a");
      const first = await hub[form]("add", ...args);
      for (let n = 0; n < 150; n++) assertEquals(await hub[form]("add", ...args), first);
    }
  }
});
