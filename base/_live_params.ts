const { append, delete: remove } = URLSearchParams.prototype;

/** One `key=value` of a query: its original text, and its decoded key and value. */
interface Pair {
  text: string;
  key: string;
  value: string;
}

/**
 * Returns a `URLSearchParams` that reads and writes a query through the two functions. Changing one
 * parameter keeps the original text of the others. Call `refresh` after the query changes.
 */
export function liveParams(
  read: () => string | undefined,
  write: (query: string | undefined) => void,
): { params: URLSearchParams; refresh(): void } {
  const params = new URLSearchParams();
  const pairs = (): Pair[] => (read() ?? "").split("&").filter(Boolean).map(parse);
  const fresh = (key: unknown, value: unknown) =>
    parse(String(new URLSearchParams([[`${key}`, `${value}`]])));
  const changes = {
    append: (key: unknown, value: unknown) => [...pairs(), fresh(key, value)],
    delete: (key: unknown, value?: unknown) =>
      pairs().filter((pair) =>
        pair.key !== `${key}` || (value !== undefined && pair.value !== `${value}`)
      ),
    set(key: unknown, value: unknown) {
      const at = pairs().findIndex((pair) => pair.key === `${key}`);
      return changes.delete(key).toSpliced(at < 0 ? Infinity : at, 0, fresh(key, value));
    },
    sort: () => pairs().sort((a, b) => a.key < b.key ? -1 : a.key > b.key ? 1 : 0),
  };
  for (const [name, change] of Object.entries(changes)) {
    Object.defineProperty(params, name, {
      value: (key: unknown, value: unknown) =>
        write(change(key, value).map(({ text }) => text).join("&") || undefined),
    });
  }
  function refresh(): void {
    for (const key of new Set(params.keys())) remove.call(params, key);
    for (const { key, value } of pairs()) append.call(params, key, value);
  }
  refresh();
  return { params, refresh };
}

function parse(text: string): Pair {
  // URLSearchParams drops one leading "?", which here would belong to the key.
  const [[key, value] = ["", ""]] = new URLSearchParams(`?${text}`);
  return { text, key, value };
}
