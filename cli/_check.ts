import { quote } from "../internal/quote.ts";
import { hostProcess } from "../internal/platform/runtime.ts";
import { withTimeout } from "../internal/timeout.ts";
import { infoOf } from "../internal/wrap.ts";
import { shapeOf } from "../registry/core/tree/describe.ts";
import type { Registry } from "../registry/registry.ts";
import { type Command, paint, printable, printJson, quietly, UsageError } from "./_command.ts";
import { findingFlags, loadAlone, openRegistry, storeOf } from "./_plugins.ts";

export const check: Command = {
  usage: "<dir>... [--timeout SECONDS]",
  summary:
    "Load every plugin, which runs its module, and report all that are broken or take over 60 s.",
  arity: [1, Infinity],
  ...findingFlags("timeout"),
  async run(directories, flags) {
    const { json, timeout = "60" } = flags;
    const seconds = Number(timeout);
    if (!(seconds > 0 && seconds <= 86_400)) {
      throw new UsageError("--timeout must be a number of seconds, up to 86400.");
    }
    const warnings: string[] = [];
    const registry = await openRegistry(directories, flags, {}, (text) => warnings.push(text));
    const names = await registry.list();
    const { stderr } = hostProcess();
    const progress = (text: string) => stderr.isTTY && stderr.write(`\r${text}\x1b[K`);
    let done = 0;
    progress(`Loading 0/${names.length}`);
    const results = await quietly(() =>
      Promise.all(
        names.map((name) =>
          withTimeout(checkOne(registry, name), seconds * 1000, () =>
            new Error(`Cannot load plugin ${quote(name)}: it took over ${seconds} s.`))
            .then(
              () => [],
              (error) => [{ name, error: infoOf(error) }],
            )
            .finally(() =>
              progress(`Loading ${++done}/${names.length}`)
            )
        ),
      )
    );
    progress("");
    const broken = results.flat();
    if (json) printJson({ checked: names.length, broken, ...warnings.length > 0 && { warnings } });
    else {
      for (const { name, error } of broken) {
        console.log(`${paint("red", "broken")} ${name}\n${printable(error).replace(/^/gm, "  ")}`);
      }
      console.log(
        `${names.length} checked, ${
          paint(broken.length > 0 ? "red" : "green", `${broken.length} broken`)
        }`,
      );
    }
    return broken.length > 0 ? 1 : 0;
  },
};

/** A malformed `schema` or `slots` is only a warning, since a plugin that no document uses may mean something else by those. */
async function checkOne(registry: Registry, name: string): Promise<void> {
  const [store, plugin] = [storeOf(registry), await loadAlone(registry, name)];
  try {
    if (plugin) shapeOf(store, plugin);
  } catch (error) {
    store.finder.settings.log?.warn(
      `A document cannot use ${quote(name)}. ${printable(infoOf(error))}`,
    );
  }
}
