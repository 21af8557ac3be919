import {
  assert,
  assertEquals,
  assertFalse,
  assertNotStrictEquals,
  assertStrictEquals,
} from "@std/assert";
import {
  BuildError,
  Exception,
  InvalidError,
  LoadError,
  NotFoundError,
  Prototype,
} from "../../base/mod.ts";

Deno.test("each subclass of Prototype has a shared instance of its own", () => {
  class Example extends Prototype {
    constructor(public greeting = "Hello") {
      super();
    }
  }
  class One extends Example {}
  assertFalse(Example.hasShared());
  Example.shared().greeting = "Hello World";
  assertEquals(Example.shared().greeting, "Hello World");
  assertFalse(One.hasShared());
  assertNotStrictEquals(One.shared(), Example.shared());

  const replaced = Example.shared("Hi");
  assertEquals(replaced.greeting, "Hi");
  assertStrictEquals(Example.releaseShared(), replaced);
  assertEquals(Example.releaseShared(), undefined);
  assert(One.hasShared());
});

Deno.test("errors have a type, an info and a cause", () => {
  for (const Kind of [Exception, NotFoundError, LoadError, BuildError, InvalidError]) {
    const error = new Kind("a.b", "It broke", { cause: 1 });
    assert(error instanceof Exception);
    assertEquals([error.name, error.type, error.info, error.cause], [
      Kind.name,
      "a.b",
      "It broke",
      1,
    ]);
    assertEquals(`${error}`, "a.b error - It broke");
    assert(error.stack!.includes("a.b error - It broke"));
  }
});
