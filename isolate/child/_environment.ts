// deno-coverage-ignore-file -- Its process is always killed, and so reports no coverage.
// What a plugin sees of the environment. Deno's permission is what guards it; this only makes that
// easier to live with. `process.env` goes through `Deno.env` too.

/**
 * Deno lets a process list its variables only if it may read every one. Common packages list them as
 * they load, and must not need all of the host's secrets for that.
 */
export function listOnly(granted: string[]): void {
  const [names, { get, set }] = [new Set(granted), Deno.env];
  Deno.env.set = (name, value) => void (set(name, value), names.add(name));
  Deno.env.toObject = () =>
    Object.fromEntries(
      Array.from(names, (name) => [name, get(name)]).filter(([, value]) => value !== undefined),
    );
}

/** Makes a variable that is not granted seem unset, until the plugin sets it. `onAbsent` hears of each once. */
export function hideUngranted(onAbsent: (name: string) => void): void {
  const { get, set, delete: unset, toObject } = Deno.env;
  const own = new Map<string, string | undefined>();
  Deno.env.get = (name) =>
    ifGranted(() => get(name), () => {
      if (own.has(name)) return own.get(name);
      own.set(name, undefined);
      onAbsent(name);
    });
  Deno.env.has = (name) => Deno.env.get(name) !== undefined;
  Deno.env.set = (name, value) =>
    ifGranted(() => set(name, value), () => void own.set(name, value));
  Deno.env.delete = (name) => ifGranted(() => unset(name), () => void own.set(name, undefined));
  Deno.env.toObject = () => ({
    ...ifGranted(toObject, () => ({})),
    ...Object.fromEntries(
      [...own].filter(([, value]) => value !== undefined) as [string, string][],
    ),
  });
}

function ifGranted<T>(attempt: () => T, otherwise: () => T): T {
  try {
    return attempt();
  } catch (error) {
    if (error instanceof Deno.errors.NotCapable) return otherwise();
    throw error;
  }
}
