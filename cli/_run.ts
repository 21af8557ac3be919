import { BuildError } from "../internal/errors.ts";
import type { Hub } from "../hub/hub.ts";
import { Logger } from "../log/logger.ts";
import { type Command, untilSignal } from "./_command.ts";
import { openHub } from "./_open_hub.ts";

export const run: Command = {
  usage: "<config> [--watch]",
  summary: "Start a hub from a configuration file, and stop it on SIGINT or SIGTERM.\n" +
    "      With --watch, a component is restarted when its plugin changes.",
  arity: [1, 1],
  switches: ["watch"],
  async run([file], { json, watch }) {
    const signalled = untilSignal();
    const log = new Logger({ system: "hub", format: json ? "json" : undefined });
    const hub = await openHub(file!, log);
    let stopping = false;
    const stopped = Promise.race([signalled, failureOf(hub)]).then(async (failure) => {
      stopping = true;
      if (failure === undefined) return await hub.stop();
      // What fails to stop has been logged.
      await hub.stop().catch(() => {});
      throw failure;
    });
    // Its failure is reported below, once the start is over.
    stopped.catch(() => {});
    try {
      await hub.start();
      if (watch) hub.watch();
      log.info("Running");
    } catch (error) {
      // A start that the signal cut short is no failure.
      if (!stopping || error instanceof BuildError) throw error;
    }
    await stopped;
    return 0;
  },
};

/** Resolves when a component that the application cannot do without has failed for good. */
function failureOf(hub: Hub): Promise<unknown> {
  return new Promise((resolve) =>
    hub.onStatus((_, { state, optional, error, retryAt }) => {
      if (state === "failed" && !optional && retryAt === undefined) resolve(error);
    })
  );
}
