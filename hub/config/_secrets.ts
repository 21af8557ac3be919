import type { LogLike } from "../../base/log_like.ts";
import { isObject } from "../../internal/kinds.ts";
import { foldName } from "../../internal/names.ts";
import { escapeControls } from "../../internal/quote.ts";
import { isSecretName } from "../../log/redacted.ts";
import { ValueFinder } from "./_value_finder.ts";

/** Such as `AUTH_ENABLED` and `TOKEN_TTL`, which are about a secret and are none. */
const SETTING_NAME =
  /(?:^|_)(?:enabled?|disabled?|use|required|ttl|length|size|count|rounds|timeout|max|min|limit|days|hours|minutes|seconds|ms|secure)(?:_|$)/;
const TRIVIAL = /^(?:true|false|on|off|yes|no|-?\d{1,3})$/i;
const MASK = /\$\{\w+\}/y;

/** The values that came from variables, and the means to keep them out of logs and errors. */
export class Secrets {
  /** Each form in which a value might be shown. */
  #forms = new ValueFinder();

  /** Of a variable that is public, only a URL's password is hidden. */
  add(name: string, value: string, isPublic: boolean): void {
    const text = value.toWellFormed();
    const password = URL.canParse(text) ? new URL(text).password : "";
    this.#hide(name, [password, unescaped(password)], true);
    const isTrivial = TRIVIAL.test(value);
    const isSecret = isSecretName(name) && !(isTrivial && SETTING_NAME.test(foldName(name)));
    if (isPublic || (isTrivial && !isSecret)) return;
    this.#hide(name, [
      value,
      JSON.stringify(value).slice(1, -1),
      escapeControls(value),
      encodeURI(text),
      encodeURIComponent(text),
      foldName(value),
    ], isSecret);
  }

  /** A value that is no secret is hidden only as a whole word, or no message would stay readable. */
  #hide(name: string, forms: string[], anywhere: boolean): void {
    for (const text of new Set(forms)) {
      if (text.trim() !== "") this.#forms.add({ text, name, anywhere });
    }
  }

  /** Writes `${NAME}` in place of each value. */
  redact(text: string): string {
    if (this.#forms.isEmpty) return text;
    let [result, done] = ["", 0];
    for (let at = 0; at < text.length;) {
      const masked = maskLength(text, at);
      const found = masked === 0 && this.#forms.longestAt(text, at);
      if (found) {
        result += `${text.slice(done, at)}\${${found.name}}`;
        at = done = at + found.length;
      } else at += Math.max(masked, 1);
    }
    return result + text.slice(done);
  }

  /**
   * Redacts an error where it stands, so that it can still be the `cause` of another. Other objects
   * may be the application's own, so one that holds a value is replaced rather than changed.
   */
  scrub<T>(thrown: T, seen = new Map<unknown, unknown>()): T {
    if (typeof thrown === "string") return this.redact(thrown) as T;
    if (this.#forms.isEmpty || !isObject(thrown)) return thrown;
    if (!seen.has(thrown)) {
      seen.set(thrown, thrown);
      seen.set(thrown, this.#scrubObject(thrown, seen));
    }
    return seen.get(thrown) as T;
  }

  #scrubObject(thrown: Record<PropertyKey, unknown>, seen: Map<unknown, unknown>): unknown {
    if (thrown instanceof URL) {
      const clean = this.redact(thrown.href);
      return clean === thrown.href ? thrown : clean;
    }
    if ([Map, Set, Headers, URLSearchParams].some((Kind) => thrown instanceof Kind)) {
      const items = Array.from(thrown as unknown as Iterable<unknown>);
      const clean = this.scrub(items, seen);
      return clean === items ? thrown : clean;
    }
    const keys = thrown instanceof Error
      ? ["message", "stack", ...Object.getOwnPropertyNames(thrown)]
      : ArrayBuffer.isView(thrown)
      ? []
      : Object.keys(thrown);
    const changes = [...new Set(keys)].flatMap((key) => {
      const value = key === "stack" || key === "message"
        ? thrown[key]
        : Object.getOwnPropertyDescriptor(thrown, key)?.value;
      const clean = typeof value === "number" ? this.#scrubNumber(value) : this.scrub(value, seen);
      return Object.is(clean, value) ? [] : [[key, clean] as const];
    });
    if (changes.length === 0) return thrown;
    if (!(thrown instanceof Error)) {
      return Object.assign(
        Array.isArray(thrown) ? [...thrown] : { ...thrown },
        Object.fromEntries(changes),
      );
    }
    const changed = changes.every(([key, value]) => Reflect.defineProperty(thrown, key, { value }));
    return changed ? thrown : new Error(this.redact(thrown.message));
  }

  #scrubNumber(value: number): number | string {
    const text = String(value);
    return this.#forms.longestAt(text, 0)?.length === text.length ? this.redact(text) : value;
  }

  /** A log that gets only redacted lines. */
  guard(log: LogLike): LogLike {
    const at = (level: keyof LogLike) => (message: string) =>
      log[level](escapeControls(this.redact(message)));
    return { debug: at("debug"), info: at("info"), warn: at("warn"), error: at("error") };
  }
}

function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The length of the `${NAME}` that stands there, which an earlier redaction may have written. */
function maskLength(text: string, at: number): number {
  if (text[at] !== "$") return 0;
  MASK.lastIndex = at;
  return MASK.exec(text)?.[0].length ?? 0;
}
