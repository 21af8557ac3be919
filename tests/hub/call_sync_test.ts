import { assertEquals } from "@std/assert";
import { Hub } from "../../hub/mod.ts";
import { Exception, InvalidError } from "../../mod.ts";
import { fails } from "../_helpers.ts";

// Small calls that are made often run through generated code, and others through a loop.
Deno.test("callSync does the same whatever the numbers of listeners and arguments", async () => {
  const hook = '"]; throw 1; //';
  const part = ({ n }: { n: number }) => ({
    n,
    [hook](this: { n: number }, ...args: unknown[]) {
      if (n === 1 && args[0] === "throw") throw new Error("boom");
      return n === 1 && args[0] === "wait" ? Promise.reject(new Error("late")) : [this.n, ...args];
    },
  });
  for (const [listeners, count] of [[2, 0], [2, 1], [2, 6], [2, 7], [257, 1]] as const) {
    const numbers = [...Array(listeners).keys()];
    const components = Object.fromEntries(
      numbers.map((n) => [`c${n}`, { type: "part", args: { n } }]),
    );
    await using hub = new Hub({ items: { part }, components });
    await hub.start();
    const args = [...Array(count).keys()];
    const shapes = [args, ["other", ...args]];
    for (const round of ["first", "later"]) {
      assertEquals(hub.callSync(hook, ...args), numbers.map((n) => [n, ...args]), round);
      await fails(() => hub.callSync(hook, "throw", ...args), Exception, '"c1"', "boom");
      await fails(() => hub.callSync(hook, "wait", ...args), InvalidError, '"c1"', "promise");
      for (let n = 0; n < 1000; n++) for (const each of shapes) hub.callSync(hook, ...each);
    }
  }
});
