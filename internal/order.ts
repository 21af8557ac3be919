/**
 * Lists `roots` and all that they need, each after its needs. It keeps its own stack, so a chain of
 * any length will do. `needsOf` gives nothing for a name that is not there.
 */
export function dependencyOrder<T = string>(
  roots: Iterable<T>,
  needsOf: (name: T) => readonly T[] | undefined,
  onFault?: (fault: "missing" | "cycle", chain: T[]) => void,
): T[] {
  const [open, done] = [new Set<T>(), new Set<T>()];
  const stack: { name?: T; needs: Iterator<T, undefined> }[] = [{ needs: [...roots].values() }];
  while (true) {
    const name = stack.at(-1)!.needs.next().value;
    if (name === undefined) {
      if (stack.length === 1) return [...done];
      const finished = stack.pop()!.name!;
      open.delete(finished);
      done.add(finished);
    } else if (open.has(name)) {
      const trail = [...open];
      onFault?.("cycle", [...trail.slice(trail.indexOf(name)), name]);
    } else if (!done.has(name)) {
      const needs = needsOf(name);
      if (needs === undefined) {
        onFault?.("missing", [...open, name]);
        continue;
      }
      open.add(name);
      stack.push({ name, needs: needs.values() });
    }
  }
}

/** `roots`, and all that can be reached from them, the nearest first. */
export function reachable<T>(roots: Iterable<T>, next: (item: T) => Iterable<T>): Set<T> {
  const reached = new Set(roots);
  for (const item of reached) for (const other of next(item)) reached.add(other);
  return reached;
}
