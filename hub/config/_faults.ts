import { InvalidError } from "../../internal/errors.ts";
import { escapeControls, keyPath } from "../../internal/quote.ts";
import type { ArgumentIssue, HubError } from "../types.ts";
import type { Secrets } from "./_secrets.ts";

const MAX_SHOWN = 200;

/** Gathers what is wrong with a configuration, so that it can all be reported at once. */
export class Faults {
  #count = 0;
  #lines: string[] = [];
  /** Whose each fault is. One of the top level is nobody's. */
  #components = new Set<string | undefined>();
  #issues: ArgumentIssue[] = [];

  constructor(readonly origin: string, readonly secrets: Secrets) {}

  get count(): number {
    return this.#count;
  }

  add(path: readonly PropertyKey[], text: string): void {
    this.#components.add(path[0] === "components" ? path[1] as string : undefined);
    if (++this.#count > MAX_SHOWN) return;
    const place = keyPath([...path.slice(0, 2), ...this.#masked(path.slice(2))]) || "top level";
    this.#lines.push(`\n  ${place}: ${escapeControls(this.secrets.redact(text))}`);
  }

  /** Adds what a component's schema says of its arguments. */
  addIssue(component: string, path: readonly PropertyKey[], message: string): void {
    this.add(["components", component, "args", ...path], message);
    this.#issues.push({
      component,
      path: this.#masked(path),
      message: this.secrets.redact(message),
    });
  }

  /** A list of its own, for faults that are not to be thrown with these. */
  aside(): Faults {
    return new Faults(this.origin, this.secrets);
  }

  toError(Kind = InvalidError): HubError | undefined {
    const count = this.#count;
    if (count === 0) return undefined;
    const more = count > MAX_SHOWN ? `\n  and ${count - MAX_SHOWN} more` : "";
    const start = `There ${count === 1 ? "is a fault" : `are ${count} faults`} in ${this.origin}:`;
    const [component, ...others] = this.#components;
    return Object.assign(
      new Kind("hub", start + this.#lines.join("") + more),
      component !== undefined && others.length === 0 && { component },
      this.#issues.length > 0 && { issues: this.#issues },
    );
  }

  throwIfAny(Kind = InvalidError): void {
    const error = this.toError(Kind);
    if (error) throw error;
  }

  /** A schema may have made a key of a value. */
  #masked(path: readonly PropertyKey[]): PropertyKey[] {
    return path.map((key) => typeof key === "string" ? this.secrets.redact(key) : key);
  }
}
