import { cyan, yellow } from "@std/fmt/colors";
import { InvalidError } from "../internal/errors.ts";
import { Exception } from "../internal/exception.ts";
import { Prototype } from "./prototype.ts";
import { inheritedStatics, isThenable } from "../internal/kinds.ts";
import { foldName } from "../internal/names.ts";
import { check, FUNCTION, RECORD } from "../internal/options.ts";
import { describe, escapeControls, messageOf, quote } from "../internal/quote.ts";
import { noColor } from "../internal/platform/runtime.ts";
import { suggest } from "../internal/suggest.ts";

/**
 * Message formats by name, for {@linkcode Base.prototype.message}. A format is a string, or a
 * function that returns the message. In a string, `%s` is the next argument, `<2>` is the second
 * argument, and `%%` is a percent sign.
 */
export type Messages = Readonly<Record<string, string | ((...args: never[]) => string)>>;

/**
 * The settings that every {@linkcode Base} understands.
 *
 * Pass a setting to the constructor, or write it as a static field of your class. The instance's
 * setting comes first, then that of its class, then those of the base classes. Hooks at all these
 * levels run, in that order.
 */
export interface BaseConfig {
  /**
   * Whether the `debug` method prints. Default: `false`. As a static field, this setting is called
   * `debugging`.
   */
  debug?: boolean;
  /**
   * The `type` of the errors that `error` throws. The default comes from the name of the class, so
   * `UserStore` throws `user.store` errors. Set it if you minify your code, because a minifier may
   * rename the class.
   */
  throws?: string;
  /**
   * Message formats that add to those of the base classes, or replace them. Use it for a
   * translation, for example.
   */
  messages?: Messages;
  /**
   * Called with the message of each error, before the error is thrown. If it returns a string, that
   * string replaces the message.
   */
  onError?: (message: string) => unknown;
  /**
   * Called with each warning, which is then not printed. If it returns a string, the next `onWarn`
   * hook receives that string.
   */
  onWarn?: (message: string) => unknown;
  /**
   * Called with the reason for each decline. If it returns a string, that string replaces the
   * reason.
   */
  onDecline?: (message: string) => unknown;
}

/** @internal */
export type MethodNames<T> = {
  [Key in keyof T]: T[Key] extends (...args: never) => unknown ? Key : never;
}[keyof T];

/** @internal */
export type Tried<Result> = Result extends PromiseLike<infer Value> ? Promise<Value | undefined>
  : Result | undefined;

/**
 * A base class with a configuration, errors, warnings and messages. It needs no permission.
 *
 * A method of your subclass has two ways to say no:
 *
 * - If the work failed, call {@linkcode Base.prototype.error}, which throws.
 * - If the caller asked for something that does not exist, call {@linkcode Base.prototype.decline},
 *   which returns `undefined`.
 *
 * In both cases, {@linkcode Base.prototype.reason} then says why. Do the set-up of a subclass in
 * its constructor, after `super`.
 *
 * @example Decline a missing user, and throw for a missing name
 * ```ts
 * import { Base } from "@x/factory/base";
 * import { assertEquals } from "@std/assert";
 *
 * class UserStore extends Base<{ users: string[] }> {
 *   static messages = { missing: "There is no user %s" };
 *
 *   find(name: string): string | undefined {
 *     if (name === "") this.error("The name is empty");
 *     return this.config.users.includes(name) ? name : this.declineMsg("missing", name);
 *   }
 * }
 * const store = new UserStore({ users: ["root"] });
 *
 * assertEquals(store.find("guest"), undefined);
 * assertEquals(store.reason, "There is no user guest");
 *
 * assertEquals(store.try("find", ""), undefined);
 * assertEquals(String(store.reason), "user.store error - The name is empty");
 * ```
 *
 * @typeParam Config The type of your own configuration.
 */
export class Base<Config extends object = Record<string, unknown>> extends Prototype {
  /**
   * A shallow copy of the constructor's argument. The field initialisers of a subclass can read it.
   */
  readonly config: Config & BaseConfig;
  /** Whether the `debug` method prints. You can assign it at any time. */
  debugging: boolean;
  #reason: Error | string | undefined;

  /**
   * Creates the object, and copies `config` to `this.config`.
   *
   * @throws {InvalidError} If `config` is not an object.
   */
  constructor(config: Config & BaseConfig = {} as Config) {
    super();
    check("base", "The configuration", config, RECORD);
    this.config = { ...config };
    this.debugging = config.debug ?? inheritedStatics<boolean>(new.target, "debugging")[0] ?? false;
  }

  /**
   * The last error of this object, or the text of its last decline. All calls share this one
   * property, so a concurrent call may replace it. A successful call does not clear it.
   */
  get reason(): Error | string | undefined {
    return this.#reason;
  }

  /**
   * Throws an error whose message is the `parts`, joined with no separator. The first `Error` among
   * the parts becomes the `cause`. The error is also kept as the `reason`.
   *
   * @throws {Exception} Always.
   */
  error(...parts: unknown[]): never {
    const cause = parts.find((part) => part instanceof Error);
    throw this.#reason = new Exception(
      this.#type(),
      this.#notify("onError", join(parts)),
      cause && { cause },
    );
  }

  /**
   * Returns `undefined`, and keeps the joined `parts` as the `reason`. Return this from a method
   * that was asked for something that does not exist.
   */
  decline(...parts: unknown[]): undefined {
    this.#reason = this.#notify("onDecline", join(parts));
  }

  /**
   * Passes the joined `parts` to the `onWarn` hooks. If there is no such hook, it prints them with
   * `console.warn`.
   */
  warn(...parts: unknown[]): void {
    if (this.#settings("onWarn").length > 0) this.#notify("onWarn", join(parts));
    else console.warn(escapeControls(`${this.#type()} warning - ${join(parts)}`));
  }

  /**
   * Prints the joined `parts` to standard error, if `debugging` is `true`. The text is in colour
   * unless `NO_COLOR` is set.
   */
  debug(...parts: unknown[]): void {
    if (!this.debugging) return;
    const [label, text] = [`[${this.constructor.name}]`, join(parts)].map(escapeControls) as [
      string,
      string,
    ];
    console.error(noColor() ? `${label} ${text}` : `${cyan(label)} ${yellow(text)}`);
  }

  /**
   * Calls a method of this object by name, and returns its result. If the method throws or rejects,
   * the result is `undefined` and the error is kept as the `reason`. The result is a promise if the
   * method returns one.
   *
   * @throws {InvalidError} If this object has no such method.
   */
  try<Self, Name extends MethodNames<Self>>(
    this: Self,
    method: Name,
    ...args: Self[Name] extends (...args: infer Args) => unknown ? Args : never
  ): Self[Name] extends (...args: never) => infer Result ? Tried<Result> : never;
  /**
   * Calls a method of this object by name, and returns its result. If the method throws or rejects,
   * the result is `undefined` and the error is kept as the `reason`. The result is a promise if the
   * method returns one.
   *
   * @throws {InvalidError} If this object has no such method.
   */
  try(method: string, ...args: unknown[]): unknown {
    const fn = Reflect.get(this, method);
    check(this.#type(), `The method ${describe(method)}`, fn, FUNCTION);
    const caught = (cause: unknown): undefined => {
      this.#reason = cause instanceof Error
        ? cause
        : new Exception(this.#type(), messageOf(cause), { cause });
    };
    try {
      const result = Reflect.apply(fn as () => unknown, this, args);
      return isThenable(result) ? Promise.resolve(result).catch(caught) : result;
    } catch (cause) {
      return caught(cause);
    }
  }

  /**
   * Returns the message called `name`, with `args` filled in. The format comes from the `messages`
   * of the configuration, of this class or of a base class. In a format, `%s` is the next argument
   * and `<2>` is the second argument.
   *
   * @throws {InvalidError} If there is no message with that name.
   */
  message(name: string, ...args: unknown[]): string {
    const catalogues = this.#settings<Messages>("messages");
    const format = catalogues.find((messages) => Object.hasOwn(messages, name))?.[name];
    if (format === undefined) {
      throw new InvalidError(
        this.#type(),
        `There is no message ${quote(name)}.${suggest(name, catalogues.flatMap(Object.keys))}`,
      );
    }
    if (typeof format === "function") return format(...args as never[]);
    let next = 0;
    return format.replace(/%[sd%]|<(\d+)>/g, (mark, position) => {
      if (mark === "%%") return "%";
      const index = position ? position - 1 : next++;
      return index in args ? join([args[index]]) : mark;
    });
  }

  /**
   * Fills in a named message as {@linkcode Base.prototype.message} does, and passes it to `error`.
   *
   * @throws {Exception} Always.
   */
  errorMsg(name: string, ...args: unknown[]): never {
    return this.error(this.message(name, ...args));
  }

  /**
   * Fills in a named message, keeps it as the `reason`, and returns `undefined`.
   *
   * @throws {InvalidError} If there is no message with that name.
   */
  declineMsg(name: string, ...args: unknown[]): undefined {
    return this.decline(this.message(name, ...args));
  }

  /**
   * Fills in a named message, and passes it to `warn`.
   *
   * @throws {InvalidError} If there is no message with that name.
   */
  warnMsg(name: string, ...args: unknown[]): void {
    this.warn(this.message(name, ...args));
  }

  /**
   * Fills in a named message, and passes it to `debug`. It does nothing unless `debugging` is
   * `true`.
   *
   * @throws {InvalidError} If `debugging` is `true` and there is no message with that name.
   */
  debugMsg(name: string, ...args: unknown[]): void {
    if (this.debugging) this.debug(this.message(name, ...args));
  }

  /** Returns every value of a setting: the instance's, then its class's, then each base class's. */
  #settings<T>(name: keyof BaseConfig): T[] {
    return [this.config[name] as T, ...inheritedStatics<T>(this.constructor, name)].filter((each) =>
      each !== undefined
    );
  }

  #type(): string {
    return this.#settings<string>("throws")[0] ??
      (foldName(this.constructor.name).replaceAll("_", ".") || "base");
  }

  #notify(name: "onError" | "onWarn" | "onDecline", message: string): string {
    for (const hook of this.#settings<(message: string) => unknown>(name)) {
      const other = hook.call(this, message);
      if (typeof other === "string") message = other;
    }
    return message;
  }
}

function join(parts: unknown[]): string {
  return parts.map((part) => {
    if (part instanceof Error) return part.message;
    try {
      const text = String(part);
      return text === "[object Object]" ? JSON.stringify(part) : text;
    } catch {
      return describe(part);
    }
  }).join("");
}
