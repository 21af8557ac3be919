import {
  assert,
  assertEquals,
  assertFalse,
  assertInstanceOf,
  assertStrictEquals,
} from "@std/assert";
import { Base, Exception, InvalidError, mixin } from "../../base/mod.ts";
import { captured, deno, fails, hasType, systemTest, tree } from "../_helpers.ts";

class HAL extends Base {
  static messages: Record<string, string> = {
    sorry: "I cannot do that, %s",
    count: "%d%% of <1>, %s",
  };
  openDoors(who: string): string {
    return who === "ok" ? "open" : this.errorMsg("sorry", who);
  }
  async fetchUser(id: number) {
    await Promise.resolve();
    if (id < 0) throw "offline";
    return id === 1 ? { id } : this.decline("No such user: ", id);
  }
}

Deno.test("a subclass reads its configuration in its constructor", async () => {
  class YourPoint extends Base<{ x?: number; y?: number }> {
    x = this.config.x ?? this.error("No value for x");
    y = this.config.y ?? this.error("No value for y");
  }
  const config = Object.freeze({ x: 10, y: 20 });
  assertEquals([new YourPoint(config).x, YourPoint.shared(config).y], [10, 20]);
  assertEquals(
    String(await fails(() => new YourPoint({ x: 10 }), Exception)),
    "your.point error - No value for y",
  );
  assertFalse("polluted" in new Base(JSON.parse('{ "__proto__": { "polluted": 1 } }')).config);
});

Deno.test("error throws with the class's type, and keeps a cause", async () => {
  const cause = new Error("inner");
  const error = await fails(
    () => new HAL().error("Bad ", { a: 1 }, Object.create(null), ": ", cause),
    Exception,
  );
  assertEquals([error.type, error.info, error.cause], [
    "hal",
    'Bad {"a":1}an object: inner',
    cause,
  ]);
  assertEquals((await fails(() => new HAL({ throws: "ship" }).error(), Exception)).type, "ship");
});

Deno.test("try turns a throw or a rejection into a reason, and a decline is neither", async () => {
  const hal = new HAL();
  assertEquals(hasType<string | undefined>()(hal.try("openDoors", "ok")), "open");
  assertEquals([hal.try("openDoors", "crew"), String(hal.reason)], [
    undefined,
    "hal error - I cannot do that, crew",
  ]);
  assertEquals([await hal.fetchUser(2), hal.reason], [undefined, "No such user: 2"]);
  assertEquals(await hal.try("fetchUser", -1), undefined);
  assertInstanceOf(hal.reason, Exception);
  assertEquals(await hal.try("fetchUser", 1), { id: 1 });
  // @ts-expect-error: there is no such method
  await fails(() => hal.try("sing"), InvalidError, '"sing"');
});

Deno.test("messages are inherited, translated, and filled in once", async () => {
  class French extends HAL {
    static override messages = { sorry: "<1>, je ne peux pas" };
  }
  const french = new French({ messages: { own: (n: number) => `${n + 1}` } });
  assertEquals([
    french.message("sorry", "%s $&"),
    french.message("count", 5),
    french.message("own", 1),
  ], ["%s $&, je ne peux pas", "5% of 5, %s", "2"]);
  assertEquals([french.declineMsg("own", 2), french.reason], [undefined, "3"]);
  await fails(() => french.message("sory"), InvalidError, 'Did you mean "sorry"?');
});

Deno.test("hooks see errors, warnings and declines, the instance's first", async () => {
  const seen: string[] = [];
  class Hooked extends HAL {
    static onError = (message: string) => `${message}!`;
    static onWarn = (message: string) => seen.push(message);
  }
  using console = captured("warn");
  const hooked = new Hooked({
    onError: (message) => `<b>${message}`,
    onDecline: (message) => seen.push(message),
  });
  await fails(() => hooked.error("no"), Exception, "<b>no!");
  hooked.warn("w"), hooked.decline("d"), new HAL().warnMsg("sorry", "\n");
  assertEquals([seen, console.lines], [["w", "d"], ["hal warning - I cannot do that, \\n"]]);
});

systemTest("debug prints only when on, in colour unless NO_COLOR is set", async () => {
  using dir = tree({
    "main.js": `import { Base } from "${import.meta.resolve("../../base/mod.ts")}";
      class Loud extends Base { static debugging = true; static messages = { hi: "hi %s" } }
      new Base().debug("silent"); new Loud({ debug: false }).debug("silent"); new Loud().debugMsg("hi", 1);`,
  });
  assertEquals((await deno("run", [dir.path("main.js")])).err, "[Loud] hi 1\n");
  assertEquals(
    (await deno("run", [dir.path("main.js")], { env: { NO_COLOR: "" } })).err,
    "\x1b[36m[Loud]\x1b[39m \x1b[33mhi 1\x1b[39m\n",
  );
});

Deno.test("mixin adds methods, accessors and messages, and changes none of its parts", () => {
  class Seeds {
    get seeds() {
      return 3;
    }
  }
  class Nuts extends Seeds {
    static messages = { nuts: "may contain %s" };
    taste() {
      return "nutty";
    }
  }
  class Sundae extends mixin(HAL, Nuts, { taste: () => "berry" }) {}
  const sundae = new Sundae({ size: 2 });
  assertEquals([
    sundae.seeds,
    sundae.taste(),
    sundae.message("nuts", "nuts"),
    sundae.openDoors("ok"),
    sundae.config.size,
  ], [3, "berry", "may contain nuts", "open", 2]);
  assertStrictEquals(sundae.constructor, Sundae);
  assert(sundae instanceof HAL && !("taste" in HAL.prototype));
});
