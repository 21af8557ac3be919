import { isError } from "../internal/kinds.ts";
import { messageOf } from "../internal/quote.ts";
import { carriesCredentials, CLEANERS, cleanUrls, fieldsOfError } from "./_error_values.ts";
import { copiedNodeValue, nodeValue } from "./_node_values.ts";
import type { Redacted } from "./redacted.ts";
import { HIDDEN, webValue } from "./_web_values.ts";

const MAX_DEPTH = 16;
const MAX_VALUES = 10_000;
/** Characters of text for all the values of one line. */
export const MAX_TEXT = 131_072;
/**
 * The characters that each string keeps after `MAX_TEXT` is used up, so that one long string does
 * not blank the others.
 */
const MIN_TEXT = 32;
const MAX_BYTES = 32;
const MAX_BIGINT = 10n ** 1000n;

/**
 * Copies the values of one line to data that `JSON.stringify` can write. All the values share one
 * size budget. It never throws.
 */
export class Copier {
  #values = MAX_VALUES;
  #text = MAX_TEXT;
  #ancestors: unknown[] = [];
  /** The keys and indexes that lead to the value that is being copied. */
  #path: (string | number)[] = [];
  /** Whether that value is inside one that `carriesCredentials`. */
  #cleaning = false;

  constructor(readonly redacted: Redacted | undefined) {}

  data(value: unknown): unknown {
    return this.#copy(() => value);
  }

  /** Writes any value as text. */
  text(value: unknown): string {
    const data = this.data(value);
    return isError(value) ? errorText(data) : dataText(data);
  }

  /** Applies `show` to each item for as long as the budget lasts. */
  each<T, U>(
    items: Iterable<T>,
    count: number,
    show: (item: T, index: number) => U,
  ): (U | string)[] {
    const shown: (U | string)[] = [];
    for (const item of items) {
      if (this.#values <= 0) return [...shown, `[… ${count - shown.length} more]`];
      shown.push(show(item, shown.length));
    }
    return shown;
  }

  #copy(get: () => unknown): unknown {
    const ancestors = this.#ancestors;
    const depth = ancestors.length;
    const cleaning = this.#cleaning;
    this.#values--;
    try {
      const value = get();
      if (typeof value !== "object" || value === null) return this.#primitive(value);
      if (ancestors.includes(value)) return "[circular]";
      if (depth >= MAX_DEPTH) return "[…]";
      ancestors.push(value);
      this.#cleaning ||= carriesCredentials(value);
      return this.#contents(value);
    } catch (error) {
      return this.#clip(unreadable(error));
    } finally {
      ancestors.length = depth;
      this.#cleaning = cleaning;
    }
  }

  #contents(value: object): unknown {
    if (Array.isArray(value)) return this.#items(value, value.length);
    const tag = Object.prototype.toString.call(value).slice(8, -1);
    if (isError(value)) return this.#fields(...fieldsOfError(value));
    if (ArrayBuffer.isView(value) || tag.endsWith("ArrayBuffer")) {
      return bytesText(tag, value as ArrayBuffer);
    }
    const isPlain = Object.getPrototypeOf(value) === Object.prototype;
    // Check web objects first, because on Bun they have a `toJSON` that hides no credentials.
    const web = isPlain ? undefined : webValue(value);
    if (web !== undefined) return this.data(web);
    if ("toJSON" in value && typeof value.toJSON === "function") {
      return this.#copy(() => (value.toJSON as () => unknown)());
    }
    switch (tag) {
      case "Object":
        break;
      case "Map":
        return this.each(
          value as Map<unknown, unknown>,
          (value as Map<unknown, unknown>).size,
          ([key, item]) => [this.data(key), this.#entry(key, () => item)],
        );
      case "Set":
        return this.#items(value as Set<unknown>, (value as Set<unknown>).size);
      case "RegExp":
        return this.#clip(String(value));
      case "String":
      case "Number":
      case "Boolean":
      case "BigInt":
        return this.#primitive(value.valueOf());
    }
    const node = (isPlain ? undefined : nodeValue(value)) ?? copiedNodeValue(value);
    if (node !== undefined) return this.data(node);
    const keys = Object.keys(value);
    return keys.length === 0 && tag !== "Object"
      ? `[${this.#clip(tag)}]`
      : this.#fields(value, keys);
  }

  #items(items: Iterable<unknown>, count: number): unknown[] {
    return this.each(items, count, (item, index) => this.#entry(index, () => item));
  }

  #fields(value: object, keys: string[]): object {
    const entries = this.each(
      keys,
      keys.length,
      (key) => [this.#clip(key), this.#entry(key, () => Reflect.get(value, key))],
    );
    return Object.fromEntries(
      entries.map((entry) => typeof entry === "string" ? ["…", entry] : entry),
    );
  }

  #entry(key: unknown, get: () => unknown): unknown {
    const clean = this.#cleaning ? CLEANERS.get(key) : undefined;
    this.#path.push(typeof key === "string" || typeof key === "number" ? key : "");
    const copy = this.redacted?.hasPath(this.#path)
      ? this.data(HIDDEN)
      : this.#copy(clean ? () => clean(get()) : get);
    this.#path.pop();
    return copy;
  }

  #primitive(value: unknown): unknown {
    if (typeof value === "string") return this.#clip(this.#cleaning ? cleanUrls(value) : value);
    if (typeof value === "function") return this.#clip(`[function ${value.name}]`);
    // Writing out the digits takes far more than linear time.
    if (typeof value === "bigint" && (value > MAX_BIGINT || value < -MAX_BIGINT)) {
      return "[a huge BigInt]";
    }
    const lost = typeof value === "bigint" || typeof value === "symbol" ||
      (typeof value === "number" && !Number.isFinite(value));
    return lost ? this.#clip(String(value)) : value;
  }

  #clip(text: string): string {
    const room = Math.max(this.#text, MIN_TEXT);
    this.#text -= text.length;
    // Once the text is used up, only a few more values are shown.
    if (this.#text < 0) this.#values = Math.min(this.#values, 100);
    return text.length > room ? `${text.slice(0, room)}[… ${text.length - room} more]` : text;
  }
}

function bytesText(tag: string, value: ArrayBuffer | ArrayBufferView): string {
  const { byteLength } = value;
  const [buffer, offset] = ArrayBuffer.isView(value)
    ? [value.buffer, value.byteOffset]
    : [value, 0];
  if (
    byteLength <=
      MAX_BYTES * ("BYTES_PER_ELEMENT" in value ? Number(value.BYTES_PER_ELEMENT) : 1) &&
    "length" in value
  ) {
    return `[${tag}: ${Array.from(value as unknown as number[]).join(" ")}]`;
  }
  const start = new Uint8Array(buffer, offset, Math.min(byteLength, MAX_BYTES));
  const hex = Array.from(start, (byte) => byte.toString(16).padStart(2, "0")).join("");
  return `[${tag} of ${byteLength} bytes: ${hex}${byteLength > MAX_BYTES ? "…" : ""}]`;
}

export function unreadable(error: unknown): string {
  try {
    return `[unreadable: ${messageOf(error)}]`;
  } catch {
    return "[unreadable]";
  }
}

function dataText(data: unknown): string {
  return typeof data === "object" ? JSON.stringify(data) : String(data);
}

function errorText(data: unknown): string {
  const { name, message, stack, cause, errors, ...rest } = Object(data);
  if (typeof name !== "string" || typeof message !== "string") return dataText(data);
  const lines = [
    typeof stack === "string" && stack.includes(message)
      ? stack
      : `${name}: ${message}\n${dataText(stack ?? "")}`,
  ];
  const others = {
    "Including": [errors ?? []].flat(),
    "Caused by": cause === undefined ? [] : [cause],
  };
  if ("suppressed" in rest) {
    Object.assign(others, {
      "While disposing": [rest.error],
      "Which suppressed": [rest.suppressed],
    });
    rest.error = rest.suppressed = undefined;
  }
  // An Exception's type and info are its message over again.
  if (message === `${rest.type} error - ${rest.info}`) rest.type = rest.info = undefined;
  if (dataText(rest) !== "{}") lines.push(dataText(rest));
  for (const [words, list] of Object.entries(others)) {
    for (const each of list) lines.push(`${words}: ${errorText(each)}`);
  }
  return lines.join("\n");
}

/** The message and what follows it, with spaces between. */
export function joinText(
  message: unknown,
  details: readonly unknown[],
  redacted?: Redacted,
): string {
  if (details.length === 0 && typeof message === "string" && message.length <= MAX_TEXT) {
    return message;
  }
  const copier = new Copier(redacted);
  return copier.each([message, ...details], details.length + 1, (value) => copier.text(value)).join(
    " ",
  );
}
