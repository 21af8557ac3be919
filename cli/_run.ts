import { type Hub, isRefusal, logRefusal } from "../hub/hub.ts";
import { type Deferred, deferred } from "../internal/deferred.ts";
import { BuildError } from "../internal/errors.ts";
import { hostProcess, isWindows, onUncaught } from "../internal/platform/runtime.ts";
import { messageOf, quote } from "../internal/quote.ts";
import { Logger } from "../log/logger.ts";
import { openStorage } from "../storage/open_storage.ts";
import { type Command, printable, untilSignal } from "./_command.ts";
import { openHub } from "./_open_hub.ts";
import { statusTable } from "./_status_table.ts";

/** Why the application ends, unless a signal is why. */
type Failure = { error: unknown };

export const run: Command = {
  usage: "<config> [--watch] [--saved <storage>]",
  summary:
    "Start a hub from a configuration file. SIGHUP reloads it; SIGINT or SIGTERM stops it.\n" +
    "      With --watch, it follows changes of the file and of the plugins.\n" +
    "      With --saved, such as file:./saved/, it keeps live settings in that storage.",
  arity: [1, 1],
  switches: ["watch"],
  values: ["saved"],
  async run([file], { json, watch, saved: address }) {
    const ending = deferred<Failure | undefined>();
    untilSignal().then(() => ending.resolve(undefined));
    const log = new Logger({ system: "hub", format: json ? "json" : undefined });
    const saved = address === undefined ? undefined : await openStorage(address as string);
    const hub = await openHub(file!, { log, saved });
    supervise(hub, log, ending);
    let isStopping = false;
    const stopped = ending.promise.then((failure) => {
      isStopping = true;
      return stop(hub, failure);
    });
    // Its failure is reported below, once the start is over.
    stopped.catch(() => {});
    try {
      await hub.start();
      if (watch) hub.watch({ config: true });
      if (!json && hostProcess().stdout.isTTY) console.log(statusTable(hub.status()));
      log.info("Running");
    } catch (error) {
      // A start that was cut short is no failure of its own.
      if (!isStopping || error instanceof BuildError) await stop(hub, { error });
    }
    await stopped;
    await saved?.close();
    return 0;
  },
};

/** Ends the application on a failure that it cannot outlive, and reloads it on `SIGHUP`. */
function supervise(hub: Hub, log: Logger, ending: Deferred<Failure | undefined>): void {
  // A component that a reload has removed may have left a timer behind.
  const wasOptional = new Map<string, boolean>();
  hub.onStatus((name, { state, optional, error, retryAt }) => {
    wasOptional.set(name, optional);
    if (state === "failed" && !optional && retryAt === undefined) ending.resolve({ error });
  });
  onUncaught((error) => {
    // A timer that awaits its call has no caller to pass a refusal on to.
    if (isRefusal(error)) return log.warn(`A call was refused: ${messageOf(error)}`);
    const name = hub.report(error);
    if (name !== undefined && (hub.status().get(name)?.optional ?? wasOptional.get(name))) return;
    // The runtime would have shown where it was thrown.
    console.error(printable(String(Object(error).stack ?? messageOf(error))));
    const origin = name === undefined ? "" : ` in ${quote(name)}`;
    ending.resolve({ error: new Error(`An error${origin} was not caught: ${messageOf(error)}`) });
  });
  // On Windows that signal is the console closing.
  if (isWindows) return;
  hostProcess().on("SIGHUP", () => {
    hub.reload().catch((error) => logRefusal(log, error, "The hub stays as it was."));
  });
}

async function stop(hub: Hub, failure: Failure | undefined): Promise<void> {
  if (failure === undefined) return await hub.stop();
  // What fails to stop has been logged.
  await hub.stop().catch(() => {});
  throw failure.error;
}
