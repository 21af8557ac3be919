import { type ComponentConfig, Hub, type HubConfig, type StartContext } from "../../hub/mod.ts";
import { memoryLog } from "../_helpers.ts";

interface Spec extends ComponentConfig {
  hooks?: string;
  /** `life` counts the component's instances from 1. */
  start?(context: StartContext, life: number): unknown;
  stop?(): unknown;
}

/** Each hook runs the function that it is given, and then gives the name and life of its instance. */
export function app(specs: Record<string, Spec>, more: Partial<HubConfig> = {}) {
  const [events, log] = [[] as string[], memoryLog()];
  /** What the latest instance of each component was given. */
  const contexts: Record<string, StartContext> = {};
  const plugin = (name: string, { hooks = "id", start, stop }: Spec) => {
    let lives = 0;
    return () => {
      const life = ++lives;
      let id = `${name}${life}`;
      const hook = async (work?: (name: string) => unknown) => (await work?.(name), id);
      return {
        start: (context: StartContext) => (contexts[name] = context, start?.(context, life)),
        stop: () => (events.push(`-${id}`), id = "stopped", stop?.()),
        ...Object.fromEntries(hooks.split(" ").map((each) => [each, hook])),
      };
    };
  };
  const entries = Object.entries(specs);
  const hub: Hub = new Hub({
    items: Object.fromEntries(entries.map(([name, spec]) => [name, plugin(name, spec)])),
    components: Object.fromEntries(
      entries.map(([name, { hooks: _, start: __, stop: ___, ...keys }]) => [name, keys]),
    ),
    log,
    ...more,
  });
  const ids = async (work?: (name: string) => unknown, hook = "id") =>
    (await hub.call(hook, work)).join(" ");
  const states = () => Array.from(hub.status().values(), ({ state }) => state).join(" ");
  const errors = () => log.lines.filter((line) => line.startsWith("error"));
  return { hub, events, log, ids, states, errors, contexts };
}
