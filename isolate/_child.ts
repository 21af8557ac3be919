// deno-coverage-ignore-file -- Its process is always killed, and so reports no coverage.
// What runs in a plugin's process. It must load with no import map and no network, so nothing that
// it imports may import a package.
import type { AsyncLocalStorage } from "node:async_hooks";
import { isWindows } from "../internal/platform/runtime.ts";
import { closeSideDoors, takeInput, takeOutput } from "./child/_confine.ts";
import { hideUngranted, listOnly } from "./child/_environment.ts";
import { Input } from "./child/_input.ts";
import { type Importer, Plugin } from "./child/_plugin.ts";
import { PluginPeer } from "./child/_plugin_peer.ts";
import { Collector } from "./wire/_collector.ts";
import type { Callback } from "./wire/_references.ts";

export const CHILD_URL: string = import.meta.url;
/** By how many the references may grow before this process is made to collect its garbage. */
const COLLECT_EVERY = 1000;
/** Milliseconds between the looks that it takes at its own memory. */
const MEASURE_EVERY = 50;

export interface ChildOptions {
  /** The variables that it can list. */
  listed?: string[];
  /** Whether a variable that is not granted seems unset. */
  hidesVariables?: boolean;
  /** The bytes that it may take, if the host cannot watch that from outside. */
  ownLimit?: number;
}

/** Answers the host until it goes away. Each message on standard output starts with `mark`. */
export async function serve(
  mark: string,
  importer: Importer,
  node: { AsyncLocalStorage: typeof AsyncLocalStorage; Worker: object },
  { listed, hidesVariables, ownLimit }: ChildOptions,
): Promise<never> {
  const [stdin, output, { exit, memoryUsage }] = [takeInput(), takeOutput(), Deno];
  closeSideDoors(node.Worker);
  if (listed) listOnly(listed);
  if (hidesVariables) hideUngranted((name) => peer.tell("absent", name));
  // Ctrl+C is for the host to act on. Elsewhere, this process has a group of its own.
  if (isWindows) Deno.addSignalListener("SIGINT", () => {});

  const checkHost = () => {
    try {
      output(Uint8Array.of(10));
    } catch {
      exit(0);
    }
  };
  const input = new Input(stdin, checkHost, () => exit(0));
  const plugin = new Plugin(importer);
  const method = (name: string): Callback =>
    name === "ping" ? () => peer.tell("pong") : (plugin[name as "load"] as Callback).bind(plugin);
  const during = new node.AsyncLocalStorage<number>();
  const peer: PluginPeer = new PluginPeer({ mark, input, output, method, during });
  if (ownLimit) {
    setInterval(() => memoryUsage().rss > ownLimit && peer.tell("overLimit"), MEASURE_EVERY);
  }

  const collector = new Collector(peer.values, COLLECT_EVERY);
  for (;;) {
    // With no reference held, nothing can make a lent call before the next message has come.
    await input.wait(peer.values.imports.size > 0);
    peer.work();
    collector.check();
  }
}
