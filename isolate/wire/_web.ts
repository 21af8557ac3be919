// The platform's own classes that cross as themselves. Deno loads each at its first use, so a value
// is told by its tag before its class is asked.
import { InvalidError } from "../../internal/errors.ts";

interface WebClass<T> {
  /** Gives what it is made of, which crosses as a list does. */
  parts(value: T): unknown[];
  make(...parts: never[]): T;
}

type Body = ReadableStream | null;

const url: WebClass<URL> = { parts: ({ href }) => [href], make: (href: string) => new URL(href) };

const query: WebClass<URLSearchParams> = {
  parts: (query) => [String(query)],
  make: (text: string) => new URLSearchParams(text),
};

const headers: WebClass<Headers> = {
  parts: (headers) => [...headers],
  make: (...pairs: [string, string][]) => new Headers(pairs),
};

const form: WebClass<FormData> = {
  parts: (form) => [...form],
  make(...pairs: [string, string | File][]) {
    const form = new FormData();
    for (const [name, value] of pairs) form.append(name, value);
    return form;
  },
};

const SETTINGS = [
  "cache",
  "credentials",
  "integrity",
  "keepalive",
  "mode",
  "redirect",
  "referrer",
  "referrerPolicy",
] as const;

/** Only a server's own request can have the mode `navigate`. */
function settingsOf(request: Request | RequestInit): RequestInit {
  const settings = SETTINGS.map((name) => [name, request[name]]);
  return Object.fromEntries(
    settings.filter(([name, value]) => name !== "mode" || value !== "navigate"),
  );
}

const request: WebClass<Request> = {
  parts(request) {
    const { url, method, headers, signal } = request;
    const body = method === "GET" || method === "HEAD"
      ? null
      : request.bodyUsed
      ? usedBody()
      : request.body;
    return [url, { ...settingsOf(request), method, headers: [...headers], body, signal }];
  },
  make(url: string, given: RequestInit) {
    const { method, headers, body, signal } = given;
    const init = { ...settingsOf(given), method, headers, body, signal, duplex: "half" };
    return new Request(url, init);
  },
};

const response: WebClass<Response> = {
  parts(response) {
    const { status, statusText, headers, url, redirected, type } = response;
    if (response.bodyUsed) throw new TypeError("the body of a Response has been read");
    if (status !== 0 && status < 200) throw new TypeError(`a Response has the status ${status}`);
    return [response.body, status, statusText, [...headers], url, redirected, type];
  },
  make(
    body: Body,
    status: number,
    statusText: string,
    headers: HeadersInit,
    url: string,
    redirected: boolean,
    type: string,
  ) {
    if (status === 0) return Response.error();
    const isEmpty = [204, 205, 304].includes(status);
    const made = new Response(isEmpty ? null : body, { status, statusText, headers });
    if (url === "") return made;
    return Object.defineProperties(made, {
      url: { value: String(url) },
      redirected: { value: redirected === true },
      type: { value: String(type) },
    });
  },
};

const CLASSES = new Map<unknown, WebClass<unknown>>(Object.entries({
  URL: url,
  URLSearchParams: query,
  Headers: headers,
  FormData: form,
  Request: request,
  Response: response,
}));

/** A request whose body has been read still has its URL and headers to give. */
function usedBody(): Body {
  const pull = () =>
    Promise.reject(new TypeError("The body of this Request had been read already."));
  return new ReadableStream({ pull }, { highWaterMark: 0 });
}

/** The name of the platform's class that a value is of, such as `Blob`, if it is one of these. */
export function webClassOf(value: object): string | undefined {
  const tag = Reflect.get(value, Symbol.toStringTag);
  const isKnown = CLASSES.has(tag) ||
    ["Blob", "File", "ReadableStream", "AbortSignal"].includes(tag);
  return isKnown && value instanceof Reflect.get(globalThis, tag) ? tag : undefined;
}

export function partsOf(name: string, value: object): unknown[] {
  return CLASSES.get(name)!.parts(value);
}

/** One runtime may refuse what another has made, such as a `TRACE` request. That fails only the call. */
export function fromParts(name: unknown, parts: unknown): object {
  const known = CLASSES.get(name);
  if (!known || !Array.isArray(parts)) throw new TypeError("it has no such class");
  try {
    return known.make(...parts as never[]) as object;
  } catch (cause) {
    throw new InvalidError("isolate", `a ${name} cannot be made: ${(cause as Error).message}`);
  }
}

/** Whether it is a key that a program may add, as a router adds `params`. It must hide none of the class's. */
export function isAddedKey(name: string, key: unknown): key is string {
  return typeof key === "string" && key !== "then" &&
    !(key in Reflect.get(globalThis, name).prototype);
}

interface NodeBuffer {
  isBuffer(value: unknown): boolean;
  from(bytes: ArrayBuffer): Uint8Array;
}

export function isBuffer(value: object): value is Uint8Array {
  return value instanceof Uint8Array && Object.getPrototypeOf(value) !== Uint8Array.prototype &&
    nodeBuffer().isBuffer(value);
}

export function nodeBuffer(): NodeBuffer {
  return Reflect.get(globalThis, "Buffer");
}
