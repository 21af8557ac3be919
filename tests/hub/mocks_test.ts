import { assertEquals } from "@std/assert";
import { sleep } from "../_helpers.ts";
import { app } from "./_app.ts";
import { clockTest } from "./_clock.ts";

const mock = { id: () => "mock" };

clockTest(
  "once its mock is gone, a component starts, waits or fails as it would have",
  async () => {
    const cases = [[{}, "a1 b1", "running"], [{ needs: "off" }, "a1", "waiting"], [
      { type: "none" },
      "a1",
      "failed",
    ]] as const;
    for (const [keys, reached, state] of cases) {
      const { hub, ids } = app({ a: {}, b: { optional: true, ...keys }, off: { enabled: false } });
      hub.depot.inject("b", mock);
      assertEquals(await ids(), "a1 mock");
      hub.depot.clearInjection("b");
      assertEquals([await ids(), hub.status().get("b")!.state], [reached, state]);
      await hub.stop();
    }
  },
);

clockTest("a mock may stand in for a component that runs, and be taken away again", async () => {
  const { hub, ids } = app({ a: {} });
  await hub.start();
  {
    using _ = hub.depot.injectWithGuard("a", mock);
    assertEquals([await hub.get("a"), await ids()], [mock, "mock"]);
  }
  assertEquals(await ids(), "a1");
  await hub.stop();
});

clockTest("no call skips a component that is starting since its mock has gone", async () => {
  const { hub, ids } = app({
    a: {},
    b: { start: ({ hub }) => hub.call("id").then(() => sleep(20)) },
  });
  hub.depot.inject("b", mock);
  await hub.start();
  hub.depot.clearInjection("b");
  assertEquals(await Promise.all([ids(), sleep(5).then(() => ids())]), ["a1 b1", "a1 b1"]);
  await hub.stop();
});
