import { liveParams } from "./_live_params.ts";
import { join } from "@std/path/posix/join";
import { InvalidError } from "../internal/errors.ts";
import { ANY, check, checkOptions, integer, STRING } from "../internal/options.ts";
import { quote } from "../internal/quote.ts";

/**
 * Query parameters, as an object or as pairs. To repeat a key, use an array as its value, or
 * several pairs.
 */
export type UrlParams =
  | Readonly<Record<string, string | number | readonly (string | number)[]>>
  | Iterable<readonly [string, string]>;

/** The parts of a {@linkcode Url}. Write each part without its separator, such as `:` or `?`. */
export interface UrlParts {
  /** The scheme, such as `https`. */
  scheme?: string;
  /** The user, password, host and port together, as in `me:secret@example.com:8080`. */
  authority?: string;
  /** The user's name. */
  user?: string;
  /** The user's password. */
  password?: string;
  /** The host's name or address. Brackets are added to an IPv6 address that lacks them. */
  host?: string;
  /** The port, from 0 to 65535. */
  port?: string | number;
  /** The path, such as `/docs/intro`. */
  path?: string;
  /** The query as text, such as `tag=a&tag=b`. */
  query?: string;
  /** The query as parameters. It wins over `query`. */
  params?: UrlParams;
  /** The text after the `#`. */
  fragment?: string;
}

const SCHEME = "[A-Za-z][A-Za-z\\d+.-]*";
const REFERENCE = new RegExp(
  `^(?:(${SCHEME}):)?(?://([^/?#]*))?([^?#]*)(?:\\?([^#]*))?(?:#(.*))?$`,
  "s",
);
const HOST_AND_PORT = /^(\[[^\][/?#]*\]|[^\][:/?#\\]*)(?::(\d*))?$/;
/** The parts, in the order in which `set` assigns them. */
const PARTS = {
  scheme: ANY,
  authority: ANY,
  host: ANY,
  port: ANY,
  user: ANY,
  password: ANY,
  path: ANY,
  query: ANY,
  params: ANY,
  fragment: ANY,
};

/**
 * A URL whose parts you can assign. Unlike the platform's `URL`, it may be relative, and it returns
 * exactly the text that you passed in. It needs no permission.
 *
 * A part that the URL lacks is `undefined`, and assigning `undefined` removes a part. The path is
 * the exception: it is always a string, which may be empty.
 *
 * Assigning one part never changes another part. In the user, the password, the path and the query,
 * a character that would end the part is percent-encoded. An invalid scheme, authority, host or
 * port throws an `InvalidError`.
 *
 * @example Change the parts of a database address
 * ```ts
 * import { Url } from "@x/factory/base";
 * import { assertEquals } from "@std/assert";
 *
 * const url = new Url("db://me@[::1]/shop?tag=a");
 * url.port = 5432;
 * url.params.append("tag", "b");
 *
 * assertEquals(url.host, "[::1]");
 * assertEquals(String(url.relative("orders")), "db://me@[::1]:5432/shop/orders?tag=a&tag=b");
 * ```
 */
export class Url {
  #scheme?: string;
  #user?: string;
  #password?: string;
  #host?: string;
  #port?: string;
  #path = "";
  #query?: string;
  #fragment?: string;
  #live?: ReturnType<typeof liveParams>;

  /**
   * Creates a URL from text, from its parts, or from another URL.
   *
   * @throws {InvalidError} If a part is unknown or not valid, such as a port above 65535.
   */
  constructor(source: string | URL | Url | UrlParts = "") {
    if (typeof source !== "string" && !(source instanceof URL) && !(source instanceof Url)) {
      this.set(source);
      return;
    }
    let authority;
    [, this.#scheme, authority, this.#path = "", this.#query, this.#fragment] = REFERENCE.exec(
      String(source),
    )!;
    this.authority = authority;
  }

  /** The scheme, such as `https`. */
  get scheme(): string | undefined {
    return this.#scheme;
  }
  /**
   * The scheme, such as `https`.
   *
   * @throws {InvalidError} If you assign text that is not a valid scheme.
   */
  set scheme(scheme: string | undefined) {
    if (scheme !== undefined) {
      check("url", "The scheme", scheme, [
        'a word such as "https"',
        (text) => new RegExp(`^${SCHEME}$`).test(String(text)),
      ]);
    }
    this.#scheme = scheme;
  }

  /** The text `user:password@host:port`, without the parts that the URL lacks. */
  get authority(): string | undefined {
    const user = this.#user === undefined && this.#password === undefined
      ? ""
      : `${this.#user ?? ""}${after(":", this.#password)}@`;
    const rest = user + (this.#host ?? "") + after(":", this.#port);
    return rest === "" ? this.#host : rest;
  }
  /**
   * The text `user:password@host:port`, without the parts that the URL lacks.
   *
   * @throws {InvalidError} If you assign text with an invalid host or port.
   */
  set authority(authority: string | undefined) {
    if (authority === undefined) {
      this.#user =
        this.#password =
        this.#host =
        this.#port =
          undefined;
      return;
    }
    check("url", "The authority", authority, STRING);
    const at = authority.lastIndexOf("@");
    const [, host, port] = HOST_AND_PORT.exec(authority.slice(at + 1)) ?? [];
    if (host === undefined || Number(port) > 65_535) {
      // What comes before the "@" may be a password, so it is not shown.
      throw new InvalidError(
        "url",
        `${
          quote(authority.slice(at + 1))
        } is not a host with an optional port. An IPv6 address needs brackets.`,
      );
    }
    const [, user, password] = at < 0
      ? []
      : /^([^:]*)(?::(.*))?$/s.exec(authority.slice(0, at).replace(/[/?#]/g, encodeURIComponent))!;
    [this.#user, this.#password, this.#host, this.#port] = [user, password, host, port];
  }

  /** The user's name. */
  get user(): string | undefined {
    return this.#user;
  }
  /**
   * The user's name.
   *
   * @throws {InvalidError} If you assign a value that is not a string.
   */
  set user(user: string | undefined) {
    this.#user = escaped("user", user, ":@/?#\\");
  }

  /** The user's password. */
  get password(): string | undefined {
    return this.#password;
  }
  /**
   * The user's password.
   *
   * @throws {InvalidError} If you assign a value that is not a string.
   */
  set password(password: string | undefined) {
    this.#password = escaped("password", password, "@/?#\\");
  }

  /**
   * The host's name or address. An IPv6 address has brackets, which are added if you assign it
   * without them.
   */
  get host(): string | undefined {
    return this.#host;
  }
  /**
   * The host's name or address. An IPv6 address has brackets, which are added if you assign it
   * without them.
   *
   * @throws {InvalidError} If you assign text that is not a name or an address, or that has a port.
   */
  set host(host: string | undefined) {
    if (host !== undefined) {
      check("url", "The host", host, [
        "a name or an address, without a port",
        (text) =>
          typeof text === "string" &&
          /^(?:\[[\w:.%]+\]|[\da-f]*:[\da-f]*:[\da-f:.]*|[^\][:/?#@\\\s]*)$/i.test(text),
      ]);
    }
    this.#host = host?.includes(":") && !host.startsWith("[") ? `[${host}]` : host;
  }

  /** The port, as text. You can also assign a number. */
  get port(): string | undefined {
    return this.#port;
  }
  /**
   * The port, as text. You can also assign a number.
   *
   * @throws {InvalidError} If you assign a value that is not a whole number from 0 to 65535.
   */
  set port(port: string | number | undefined) {
    if (port !== undefined) {
      check(
        "url",
        "The port",
        /^\d+$/.test(String(port)) ? Number(port) : port,
        integer(0, 65_535),
      );
    }
    this.#port = port?.toString();
  }

  /** The path, which may be empty. */
  get path(): string {
    return this.#path;
  }
  /**
   * The path, which may be empty.
   *
   * @throws {InvalidError} If you assign a value that is not a string.
   */
  set path(path: string) {
    this.#path = escaped("path", path, "?#") ?? "";
  }

  /** The text after the `?`. */
  get query(): string | undefined {
    return this.#query;
  }
  /**
   * The text after the `?`.
   *
   * @throws {InvalidError} If you assign a value that is not a string.
   */
  set query(query: string | undefined) {
    this.#query = escaped("query", query, "#");
    this.#live?.refresh();
  }

  /**
   * The parameters of the query. Changing one of them changes the query, and keeps the text of the
   * others. Assigning this property replaces the whole query.
   */
  get params(): URLSearchParams {
    return (this.#live ??= liveParams(() => this.#query, (query) => this.query = query)).params;
  }
  /**
   * The parameters of the query. Changing one of them changes the query, and keeps the text of the
   * others. Assigning this property replaces the whole query.
   *
   * @throws {InvalidError} If you assign a value that is not an object or a list of pairs.
   */
  set params(params: UrlParams) {
    check("url", "The parameters", params, [
      "an object or a list of pairs",
      (value) => typeof value === "object" && value !== null,
    ]);
    const pairs = Symbol.iterator in params ? [...params] : Object.entries(params);
    this.query = String(
      new URLSearchParams(
        pairs.flatMap(([key, values]) =>
          [values ?? []].flat().map((value) => [key, String(value)])
        ),
      ),
    ) || undefined;
  }

  /** The text after the `#`. */
  get fragment(): string | undefined {
    return this.#fragment;
  }
  /**
   * The text after the `#`.
   *
   * @throws {InvalidError} If you assign a value that is not a string.
   */
  set fragment(fragment: string | undefined) {
    this.#fragment = escaped("fragment", fragment, "");
  }

  /** The URL up to the end of the authority, such as `https://example.com:8080`. */
  get server(): string {
    return (this.#scheme === undefined ? "" : `${this.#scheme}:`) + after("//", this.authority);
  }

  /** The URL up to the end of the path, such as `https://example.com/docs`. */
  get service(): string {
    const path = this.#path;
    // An assigned path must not be read back as a part of the host, as a host, or as a scheme.
    if (this.authority !== undefined) return this.server + (/^[^/]/.test(path) ? "/" : "") + path;
    if (path.startsWith("//")) return `${this.server}/.${path}`;
    return this.server +
      (this.#scheme === undefined && new RegExp(`^${SCHEME}:`).test(path) ? "./" : "") + path;
  }

  /** The URL without its fragment, such as `https://example.com/docs?page=2`. */
  get request(): string {
    return this.service + after("?", this.#query);
  }

  /** The whole URL, as text. */
  get url(): string {
    return this.request + after("#", this.#fragment);
  }

  /**
   * Assigns several parts, and returns this URL. A part that is `undefined` in `parts` stays as it
   * is.
   *
   * @throws {InvalidError} If a part is unknown or not valid.
   */
  set(parts: UrlParts): this {
    checkOptions("url", parts, PARTS);
    const given = (Object.keys(PARTS) as (keyof UrlParts)[]).filter((part) =>
      parts[part] !== undefined
    );
    return Object.assign(this, Object.fromEntries(given.map((part) => [part, parts[part]])));
  }

  /**
   * Returns a copy with `path` added to the end of the path. If `path` starts with `/`, it replaces
   * the path instead. `.` and `..` are resolved.
   *
   * @throws {InvalidError} If `path` is not a string.
   */
  relative(path: string): Url {
    check("url", "The path", path, STRING);
    return this.copy().set({
      path: path.startsWith("/")
        ? join(path)
        : join(this.#path || (this.authority === undefined ? "" : "/"), path),
    });
  }

  /**
   * Returns a copy with `path` as its whole path. A leading `/` is added if `path` lacks one.
   *
   * @throws {InvalidError} If `path` is not a string.
   */
  absolute(path: string): Url {
    check("url", "The path", path, STRING);
    return this.copy().set({ path: path.startsWith("/") ? path : `/${path}` });
  }

  /** Returns a copy. Changing the copy does not change this URL. */
  copy(): Url {
    return new Url(this);
  }

  /**
   * Returns this URL as the platform's `URL`. A relative URL is resolved against `base`.
   *
   * @throws {InvalidError} If `URL` cannot parse it, such as a relative URL with no `base`.
   */
  toURL(base?: string | URL): URL {
    if (URL.canParse(this.url, base)) return new URL(this.url, base);
    const shown = Object.assign(this.copy(), { password: undefined }).url;
    throw new InvalidError(
      "url",
      `${quote(shown)} is not a whole URL. A relative one needs a base.`,
    );
  }

  /** Returns the whole URL as text. */
  toString(): string {
    return this.url;
  }

  /** Returns the whole URL as text, so that `JSON.stringify` writes a string. */
  toJSON(): string {
    return this.url;
  }
}

function after(mark: string, part: string | undefined): string {
  return part === undefined ? "" : mark + part;
}

/** Escapes what would end the part, so that assigning one part can never change another. */
function escaped(part: string, text: string | undefined, delimiters: string): string | undefined {
  if (text === undefined) return undefined;
  check("url", `The ${part}`, text, STRING);
  return Array.from(
    text,
    (char) => char < " " || delimiters.includes(char) ? encodeURIComponent(char) : char,
  ).join("");
}
