import { InvalidError } from "./errors.ts";
import { escapeControls } from "./quote.ts";

/** Writes a chain of names as `a → b → a`. */
export function chain(names: Iterable<string>): string {
  return escapeControls([...names].join(" → "));
}

/** Follows aliases to the real name. A loop is an error that names it. */
export function followAliases(
  aliases: ReadonlyMap<string, string>,
  name: string,
  type: string,
): string {
  const seen = new Set<string>();
  while (aliases.has(name)) {
    if (seen.has(name)) {
      throw new InvalidError(type, `The aliases form a loop: ${chain([...seen, name])}.`);
    }
    seen.add(name);
    name = aliases.get(name)!;
  }
  return name;
}
