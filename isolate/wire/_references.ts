// What each end holds for the other: the things that it has given by reference, and its stand-ins for
// those that it was given. A thing is held until it has been let go of as often as it was sent.

/** How many references, streams among them, a plugin can make its host hold in each direction. */
export const MAX_REFERENCES = 100_000;
export const TOO_MANY = `over ${MAX_REFERENCES} references would be held`;

export type Callback = (...args: unknown[]) => unknown;
/** A method's name, the number of something built in, or `null` to call the thing itself. */
export type Method = string | number | null;

/** Calls the object's own disposer. */
export const DISPOSE = 0;
/** Opens an async iterator over the object. */
export const ITERATE = 1;
/** Calls a function in the data of a lent plain object. Its first arguments are two nodes: it, and its `this`. */
export const CALL_INNER = 2;

/** A thing that the other end may call. */
export interface Export {
  /** What has one key is one reference, however often it is sent. */
  key?: object;
  /** What arrives if its stand-in is passed back. Without it, that is refused. */
  value?: object;
  /** Gives nothing for a method that the other end was not given. */
  functionFor(method: Method): Callback | undefined;
  /** Set for a stream or an iterator, whose calls may take any time. */
  isSource?: boolean;
  /** Whether it bounds by itself how many calls of this method are under way. */
  isBounded?(method: Method): boolean;
  /** The lent objects that came with it, which must live as long as it does. */
  loans?: object[];
  onRelease?(cause?: Error): void;
}

export class Exports {
  #entries = new Map<number, { given: Export; count: number }>();
  #ids = new Map<object, number>();
  #last = 0;

  get size(): number {
    return this.#entries.size;
  }

  idOf(key: object): number | undefined {
    return this.#ids.get(key);
  }

  get(id: number): Export | undefined {
    return this.#entries.get(id)?.given;
  }

  /** Counts one more sending, and gives the id. A thing that is held already keeps its entry. */
  add(given: Export): number {
    const id = (given.key && this.#ids.get(given.key)) ?? ++this.#last;
    const entry = this.#entries.get(id) ?? { given, count: 0 };
    entry.count++;
    this.#entries.set(id, entry);
    if (given.key) this.#ids.set(given.key, id);
    return id;
  }

  release(id: number, count: number, cause?: Error): void {
    const entry = this.#entries.get(id)!;
    entry.count -= count;
    if (entry.count > 0) return;
    this.#entries.delete(id);
    if (entry.given.key) this.#ids.delete(entry.given.key);
    entry.given.onRelease?.(cause);
  }

  end(cause: Error): void {
    for (const id of this.#entries.keys()) this.release(id, Infinity, cause);
  }
}

/** What is known of a stand-in. It must not hold the stand-in, which could then never be collected. */
export interface Import {
  readonly id: number;
  readonly standIn: WeakRef<object>;
  /** How often it has arrived. It is 0 once it has been let go of. */
  count: number;
}

export class Imports {
  #entries = new Map<number, Import>();
  #byStandIn = new WeakMap<object, Import>();
  #collected = new FinalizationRegistry<Import>((entry) => this.#release(entry));

  constructor(
    readonly onRelease: (id: number, count: number) => void,
    readonly limit = Infinity,
  ) {}

  get size(): number {
    return this.#entries.size;
  }

  /** The stand-in for this id, if there is one still. */
  get(id: number): object | undefined {
    return this.#entries.get(id)?.standIn.deref();
  }

  /** Gives nothing for a stand-in that has been let go of. */
  idOf(standIn: object): number | undefined {
    const entry = this.#byStandIn.get(standIn);
    return entry?.count ? entry.id : undefined;
  }

  /** Counts one more arrival. One thing has one stand-in, so a listener that was added can be removed. */
  add<T extends object>(id: number, make: () => T): T {
    if (!Number.isSafeInteger(id) || id < 1) throw new TypeError("a reference has no id");
    const known = this.#entries.get(id);
    const alive = known?.standIn.deref();
    if (alive) {
      known!.count++;
      return alive as T;
    }
    if (!known && this.size >= this.limit) throw new RangeError(TOO_MANY);
    const standIn = make();
    const entry = { id, standIn: new WeakRef(standIn), count: 1 };
    this.#entries.set(id, entry);
    this.#byStandIn.set(standIn, entry);
    this.#collected.register(standIn, entry, entry);
    return standIn;
  }

  /** Lets go of it now, and not only once it has been collected. */
  release(standIn: object): void {
    const entry = this.#byStandIn.get(standIn)!;
    if (this.#collected.unregister(entry)) this.#release(entry);
  }

  #release(entry: Import): void {
    if (this.#entries.get(entry.id) === entry) this.#entries.delete(entry.id);
    this.onRelease(entry.id, entry.count);
    entry.count = 0;
  }
}
