// Summarises Node's requests, responses and sockets for the log. Their own properties are
// internals, and hold the raw text of every header. They are recognised by shape, so that no module
// is loaded.
import { safeHeaders, safeUrl } from "./_web_values.ts";

/** Returns plain data to log in place of such an object, or `undefined` for any other object. */
export function nodeValue(value: object): unknown {
  const it = value as Record<string, unknown>;
  const has = (...methods: string[]) => methods.every((name) => typeof it[name] === "function");
  if (!has("on", "emit")) return undefined;
  const url = (text: unknown) =>
    typeof text === "string" && text !== "" ? safeUrl(text) : undefined;
  if (has("getHeaders", "setHeader")) {
    const headers = headersOf((it.getHeaders as () => object)());
    return { method: it.method, host: it.host, path: url(it.path), status: it.statusCode, headers };
  }
  if (Array.isArray(it.rawHeaders)) {
    const status = it.statusCode ?? undefined;
    return {
      method: it.method || undefined,
      url: url(it.url),
      status,
      headers: headersOf(it.headers),
    };
  }
  if (has("setNoDelay", "address")) {
    return it.remoteAddress ? `[Socket: ${it.remoteAddress}:${it.remotePort}]` : "[Socket]";
  }
  if (has("addRequest", "createConnection")) return "[Agent]";
  // Such as a wrapper of a request, which keeps its options and what it has sent.
  if ("_readableState" in it || "_writableState" in it) {
    return `[${value.constructor?.name || "Stream"}]`;
  }
}

/**
 * Returns a label for a plain copy of such an object, which has no methods to recognise it by. The
 * `toJSON` of an axios error makes such copies of agents and streams.
 */
export function copiedNodeValue(value: object): string | undefined {
  if ("sockets" in value && "freeSockets" in value && "options" in value) return "[Agent]";
  if ("_readableState" in value || "_writableState" in value) return "[Stream]";
  if ("_header" in value && "_headerSent" in value) return "[Stream]";
}

function headersOf(headers: unknown): object {
  return safeHeaders(
    Object.entries(Object(headers)).flatMap(([name, items]) =>
      [items].flat().map((item): [string, string] => [name, String(item)])
    ),
  );
}
