// Warns where isolation changes what a plugin gets, once for each function, method or variable.
import { messageOf, quote } from "../../internal/quote.ts";
import type { Call, Outcome } from "../wire/_peer.ts";

const MAX_REMEMBERED = 1000;
const MAX_WARNINGS = 100;

export class Warnings {
  /**
   * By the id of its call, each callback that answered at once with something that is easy to
   * misread.
   */
  #answers = new Map<number, { key: string; name: string; did: string }>();
  #warned = new Set<string>();
  #variables = new Set<string>();

  /** `warn` and `debug` each take the rest of a sentence whose subject is the plugin. */
  constructor(readonly warn: (text: string) => void, readonly debug: (text: string) => void) {}

  /** Logs that the plugin has looked for a variable that it is not granted. */
  absent(name: unknown): void {
    if (typeof name !== "string" || this.#variables.size >= MAX_REMEMBERED) return;
    const quoted = quote(name);
    if (this.#variables.has(quoted)) return;
    this.#variables.add(quoted);
    this.debug(`is not granted the variable ${quoted}, and finds it unset`);
  }

  /** Records that a callback that is not lent has returned or thrown synchronously. */
  answered({ id, method, fn }: Call, outcome: Outcome, value: unknown): void {
    const did = outcome === "throw" ? `threw ${quote(messageOf(value))}` : describeResult(value);
    const name = typeof method === "string" ? method : fn.name;
    if (!did || typeof name !== "string" || this.#warned.has(`${outcome} ${name}`)) return;
    this.#answers.set(id, { key: `${outcome} ${name}`, name, did });
    if (this.#answers.size > MAX_REMEMBERED) {
      this.#answers.delete(this.#answers.keys().next().value!);
    }
  }

  /** Warns that the plugin has not used the promises of these calls. */
  unused(ids: unknown): void {
    for (const id of Array.isArray(ids) ? ids : []) {
      const answer = this.#answers.get(id);
      if (answer === undefined) continue;
      this.#answers.delete(id);
      const { key, name, did } = answer;
      this.#once(
        key,
        `did not await ${
          name ? `the host's function ${quote(name)}` : "a function of the host's"
        }, which ${did}. ` +
          "To a plugin it gives a promise, which is always truthy and gets past a try. " +
          "For an answer at once, pass lend(fn), or lend the object that holds it.",
      );
    }
  }

  /**
   * Warns that a lent function has called a function of the plugin's, and has not used its promise.
   */
  unusedByLent(value: unknown): void {
    const did = describeResult(value);
    if (did === undefined) return;
    this.#once(
      "unused by lent",
      `passed a function to a lent one, which did not await it. It ${did}. ` +
        "In the host it gives a promise, which is always truthy. If the answer matters, await it there.",
    );
  }

  /** Warns that the plugin has changed the copy of an argument. */
  changed(name: unknown): void {
    if (typeof name !== "string") return;
    this.#once(
      `changed ${quote(name)}`,
      `changed an argument of ${name ? quote(name) : "a function"}, which is only a copy. ` +
        "For the host to see such a change, pass lend(value). For the headers of a Request or a " +
        "Response, lend an object that holds it.",
    );
  }

  #once(key: string, text: string): void {
    if (this.#warned.has(key) || this.#warned.size >= MAX_WARNINGS) return;
    this.#warned.add(key);
    this.warn(text);
  }
}

/**
 * Describes a result that a plugin is likely to test or compare. Other results are often ignored.
 */
function describeResult(value: unknown): string | undefined {
  if (value === null) return "gave null";
  if (value instanceof Date) return "gave a date";
  const type = typeof value;
  return ["boolean", "number", "bigint", "string"].includes(type) ? `gave a ${type}` : undefined;
}
