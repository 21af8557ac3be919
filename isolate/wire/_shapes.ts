// How an object that goes by reference is described to the other end.

/** A value that crossed, or why it did not. */
export type Field = { node: unknown } | { reason: string };

/** A part of a lent object that is no container. */
export type Leaf = Field | { method: Signature };

/** An object or a function of the plugin's. */
export interface RemoteShape {
  isFunction: boolean;
  isIterable: boolean;
  isSyncIterable: boolean;
  /** Set if `item` has built it. */
  isInstance: boolean;
  methods: string[];
  getters: string[];
  /** Each has its name, and whether `Object.keys` gives it. */
  data: [string, boolean, Field][];
}

/** An object or a function that the host has lent. Its data comes as a `Patch`. */
export interface LentShape {
  /** The name of a container, or `Leaf`, `Instance` or `Function`. */
  kind: string;
  /** Each has whether `Object.keys` gives it. */
  methods: [string, boolean][];
  /** Its getters, and its data that is inherited or not enumerable. */
  withheld: string[];
  isSyncIterable: boolean;
  /** A function's `name` and `length`. */
  signature?: Signature;
}

export type Signature = [name: string, length: number];
