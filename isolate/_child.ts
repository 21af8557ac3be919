// deno-coverage-ignore-file -- Its process is always killed, and so reports no coverage.
// What runs in a plugin's process. It must load with no import map and no network, so nothing that
// it imports may import a package.
import { closeSideDoors, listOnly, takeInput, takeOutput } from "./child/_confine.ts";
import { Input } from "./child/_input.ts";
import { type Importer, Plugin } from "./child/_plugin.ts";
import { PluginPeer } from "./child/_plugin_peer.ts";
import { Collector } from "./wire/_collector.ts";
import type { Callback } from "./wire/_references.ts";

export const CHILD_URL: string = import.meta.url;
/** By how many the references may grow before this process is made to collect its garbage. */
const COLLECT_EVERY = 1000;

/** Answers the host until it goes away. Each message on standard output starts with `mark`. */
export async function serve(
  mark: string,
  importer: Importer,
  NodeWorker: object,
  variables?: string[],
): Promise<never> {
  const [stdin, output, exit] = [takeInput(), takeOutput(), Deno.exit];
  closeSideDoors(NodeWorker);
  if (variables) listOnly(variables);

  const plugin = new Plugin(importer);
  const checkHost = () => {
    try {
      output(Uint8Array.of(10));
    } catch {
      exit(0);
    }
  };
  const input = new Input(stdin, checkHost, () => exit(0));
  const peer: PluginPeer = new PluginPeer({
    mark,
    input,
    output,
    method: (name) =>
      name === "ping" ? () => peer.tell("pong") : (plugin[name as "load"] as Callback).bind(plugin),
  });
  const collector = new Collector(peer.values, COLLECT_EVERY);
  for (;;) {
    await input.wait();
    peer.work();
    collector.check();
  }
}
