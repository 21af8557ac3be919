import { z } from "zod";
import { Hub, type HubConfig } from "../../hub/mod.ts";
import { memoryLog } from "../_helpers.ts";

/** Plugins whose hook `args` returns what they were built with. One with `fails` does not start. */
export function echoes() {
  const starts: string[] = [];
  const plugin = (type: string) => (args: { fails?: boolean }) => ({
    start() {
      if (args?.fails) throw new Error("it fails");
      starts.push(type);
    },
    args: () => args,
  });
  const strict = Object.assign(plugin("strict"), { schema: z.strictObject({ size: z.number() }) });
  return { starts, items: { bot: plugin("bot"), other: plugin("other"), strict } };
}

export function echoHub(components: HubConfig["components"], more: Partial<HubConfig> = {}) {
  const [{ starts, items }, log] = [echoes(), memoryLog()];
  const hub = new Hub({ items, components, env: { TOKEN: "s3cret-token" }, log, ...more });
  const args = async (name: string) => (await hub.get(name) as { args(): unknown }).args();
  const states = () =>
    Array.from(hub.status(), ([name, { state }]) => `${name} ${state}`).join(", ");
  const warnings = () => log.lines.filter((line) => line.startsWith("warn"));
  return { hub, args, starts, states, warnings, [Symbol.asyncDispose]: () => hub.stop() };
}
