// deno-coverage-ignore-file -- Its process is always killed, and so reports no coverage.
// What a plugin gives its host by reference, and what it makes of the host's references.
import { InvalidError } from "../../internal/errors.ts";
import { disposerOf, isPlainObject, isThenable } from "../../internal/kinds.ts";
import { describe } from "../../internal/quote.ts";
import { functionKeys, MAX_METHODS, membersOf, namesOf } from "../methods.ts";
import type { Arrival, Keep, Outer } from "../wire/_arrival.ts";
import { atomOf, containerOf } from "../wire/_containers.ts";
import type { Draft, Inner } from "../wire/_draft.ts";
import { Mirror, type Patch, rethrow } from "../wire/_mirror.ts";
import { CALL_INNER, type Callback, DISPOSE, ITERATE, type Method } from "../wire/_references.ts";
import { cannotCross, define, reasonOf, unusable } from "../wire/_refusals.ts";
import type { Field, Leaf, LentShape, RemoteShape, Signature } from "../wire/_shapes.ts";
import { awaitIterator, isAsyncIterable, Iteration, STEPS } from "../wire/_streams.ts";
import { type Calls, type Context, ROOT, type Target, Values } from "../wire/_values.ts";
import { asMethod, lentStandIn, sign } from "./_lent_stand_in.ts";

export interface PluginCalls extends Calls {
  /** The lent objects of the host's call that the running code has come from, if that is under way. */
  currentLoans(): readonly object[] | undefined;
  /** Gives what the host's function gave, or throws what it threw. */
  callAndWait(target: Target, method: Method, args: unknown[]): unknown;
}

/** What `item` has built. It goes by reference whatever it is, even a `Map`. */
export class Built {
  constructor(readonly instance: object) {}
}

/** The copy of a plain object of the host's that holds functions. */
interface Holder {
  /** The stand-in that keeps the host's object for us. */
  target: Target;
  keys: Map<unknown, string>;
}

export class PluginValues extends Values {
  #peer: PluginCalls;
  #mirrors = new WeakMap<object, Mirror>();
  #holders = new WeakMap<object, Holder>();
  /** By stand-in, the lent objects that were beside a function each time that it came, and the last time. */
  #beside = new WeakMap<object, { all: WeakSet<object>; last: object[] }>();
  /** The lent objects that came whole in a message, and so need none of its changes. */
  #fresh = new WeakMap<object, Arrival>();

  constructor(peer: PluginCalls) {
    super(peer);
    this.#peer = peer;
  }

  isLent(value: object): boolean {
    return this.#mirrors.has(value);
  }

  packKnown(value: object, draft: Draft): unknown[] | undefined {
    if (value instanceof Built) return this.#packRemote(value.instance, draft, true);
    if (this.exports.idOf(value) !== undefined) return this.#packRemote(value, draft, false);
    const id = this.imports.idOf(value);
    if (id === undefined) return undefined;
    if (this.isLent(value)) {
      draft.loans.push(value);
      this.sync(value, draft);
    }
    return ["Yours", id];
  }

  packReference(value: object, draft: Draft, inner: Inner): unknown[] | undefined {
    if (isPlainObject(value)) {
      const isData = functionKeys(value).length === 0 && !hasSymbolMethods(value);
      if (isData) return undefined;
      if (isThenable(value)) throw new TypeError("it holds a thenable. Await it first");
    } else if (containerOf(value) || atomOf(value) || isThenable(value)) return undefined;

    const members = membersOf(value);
    const names = [...members.keys()];
    const isOnlyIterator = names.includes("next") &&
      names.every((name) => STEPS.includes(name as "next"));
    if (isOnlyIterator && isAsyncIterable(value)) {
      return draft.packIterator(value as AsyncIterator<unknown>);
    }
    const isRecord = typeof value !== "function" && !hasSymbolMethods(value) &&
      [...members.values()].every(({ kind, isListed }) => kind === "data" && isListed);
    if (!isRecord) return this.#packRemote(value, draft, false);
    return ["Object", ...[...members].flatMap(([name, { value }]) => [name, inner(value, name)])];
  }

  adviceFor(value: unknown): string {
    return isThenable(value)
      ? "Await it first. A function of the host's gives a promise unless it is passed as lend(fn)"
      : "Convert it to plain data";
  }

  unpackOwn(node: unknown[], arrival: Arrival, keep: Keep, inner: Outer): object | undefined {
    const [tag, id, open, ...entries] = node;
    if (tag !== "Holder") return undefined;
    const copy = keep({});
    const keys = new Map<unknown, string>();
    for (let at = 0; at < entries.length; at += 2) {
      const [key, value] = [entries[at] as string, inner(entries[at + 1])];
      define(copy, key, value);
      if (typeof value === "function") keys.set(value, key);
    }
    this.#holders.set(copy, { target: arrival.standIn(tag, id), keys });
    if (open === null) return copy;
    const iterate = arrival.unpack(open) as () => Promise<unknown>;
    define(copy, Symbol.asyncIterator, () => awaitIterator(iterate()), false);
    return copy;
  }

  isReference(value: object): boolean {
    return (this.exports.idOf(value) ?? this.imports.idOf(value)) !== undefined;
  }

  protected idOfLoan(lent: object): number | undefined {
    return this.imports.idOf(lent);
  }

  protected loanWith(id: number): object | undefined {
    return this.imports.get(id);
  }

  protected sync(lent: object, draft: Draft): void {
    draft.laterOnce(lent, () => {
      const change = this.#mirrors.get(lent)!.diff({
        primitive: (value) => draft.packData(value),
        leaf: (value): Field =>
          atomOf(value) ? { node: draft.packData(value) } : { reason: describe(value) },
        onLent: (inner) => this.sync(inner, draft),
      });
      if (change === undefined) return;
      draft.things.push(["Change", this.idOfLoan(lent), change.patch]);
      draft.onSent(change.commit);
      // If it were collected now, a call that is on its way could bring it again without this change.
      draft.onSent(() => this.calls.call(ROOT, "confirm", []).then(() => lent));
    });
  }

  protected applyChange(id: number, patch: Patch, arrival: Arrival): void {
    const lent = this.imports.get(id);
    if (lent && this.#fresh.get(lent) !== arrival) this.#apply(lent, patch, arrival);
  }

  protected introduce(thing: unknown[], { arrival, loans }: Context): (() => void) | void {
    const [kind, id, shape, patch] = thing as [string, number, unknown, Patch];
    const isNew = this.imports.get(id) === undefined;
    const standIn = this.imports.add(id, (): object => {
      if (kind === "Holder") return { id, loans: [] };
      if (kind === "Callback") return sign(this.#caller(id, false), shape as Signature);
      return this.#makeLent(id, shape as LentShape, patch, arrival);
    });
    arrival.add(kind, id, standIn);
    if (typeof standIn === "function") {
      const all = this.#beside.get(standIn)?.all ?? new WeakSet();
      this.#beside.set(standIn, { all: all.add(loans), last: loans });
    }
    if (kind !== "Lent" || !isNew) return;
    this.#fresh.set(standIn, arrival);
    return () => this.#apply(standIn, patch, arrival);
  }

  #packRemote(value: object, draft: Draft, isInstance: boolean): unknown[] {
    const functionFor = (method: Method): Callback => {
      if (method === null) return value as Callback;
      if (method === DISPOSE) return async () => void await disposerOf(value)?.call(value);
      if (method === ITERATE) return () => new Iteration(value);
      return (...args) => Reflect.apply(Reflect.get(value, method), value, args);
    };
    const id = draft.give("Remote", { key: value, value, functionFor }, (): [RemoteShape] => {
      const members = membersOf(value);
      const methods = namesOf(members, "method");
      if (methods.length > MAX_METHODS) {
        throw new RangeError(`an object has over ${MAX_METHODS} methods`);
      }
      const data = namesOf(members, "data").map((name): RemoteShape["data"][number] => {
        const { value, isListed } = members.get(name)!;
        return [name, isListed, draft.attempt(() => draft.pack(value, [name]))];
      });
      return [{
        isFunction: typeof value === "function",
        isIterable: isAsyncIterable(value),
        isSyncIterable: Symbol.iterator in value,
        isInstance,
        methods,
        getters: namesOf(members, "getter"),
        data,
      }];
    });
    return ["Remote", id];
  }

  /** Stands for a function of the host's. Called on the copy of an object, it is called on that object. */
  #caller(id: number, isLent: boolean): Callback {
    const call = (self: unknown, args: unknown[]): unknown => {
      const holder = this.#holders.get(self as object);
      const key = holder?.keys.get(caller) ?? null;
      const [{ all, last }, current] = [this.#beside.get(caller)!, this.#peer.currentLoans()];
      const loans = [...isLent ? [caller] : [], ...current && all.has(current) ? current : last];
      const target = { id: key === null ? id : holder!.target.id, loans };
      return isLent
        ? this.#peer.callAndWait(target, key, args)
        : this.calls.call(target, key, args);
    };
    const caller = asMethod(call);
    return caller;
  }

  #innerMethod(lent: object): Callback {
    const method: Callback = asMethod((self, args) => {
      const mirror = this.#mirrors.get(lent)!;
      const target = { id: this.idOfLoan(lent)!, loans: [lent] };
      return this.#peer.callAndWait(target, CALL_INNER, [
        mirror.idOf(method),
        mirror.idOf(self),
        ...args,
      ]);
    });
    return method;
  }

  #makeLent(id: number, shape: LentShape, patch: Patch, arrival: Arrival): object {
    const lent: object = lentStandIn(shape, {
      asFunction: () => this.#caller(id, true),
      asAtom: () => arrival.unpackData(Object(patch.nodes[0]).leaf.node) as object,
      call: (method, args) => this.#peer.callAndWait({ id, loans: [lent] }, method, args),
    });
    const methods = shape.methods.map(([name]) => name);
    this.#mirrors.set(
      lent,
      new Mirror(lent, { isHost: false, isLent: (each) => this.isLent(each), methods }),
    );
    return lent;
  }

  /** The plugin may have frozen its copy. That fails the call, and not the process. */
  #apply(lent: object, patch: Patch, arrival: Arrival): void {
    const leaf = (field: Leaf) =>
      "method" in field
        ? sign(this.#innerMethod(lent), field.method)
        : "node" in field
        ? arrival.unpack(field.node)
        : unusable(cannotCross("This part of a lent object", field.reason).info);
    try {
      this.#mirrors.get(lent)!.apply(patch, {
        primitive: (node) => arrival.unpackData(node),
        leaf,
        allowed: (edit) => edit,
        onFault: rethrow,
      });
    } catch (cause) {
      throw new InvalidError(
        "isolate",
        `the copy of a lent object cannot be changed: ${reasonOf(cause)}`,
      );
    }
  }
}

function hasSymbolMethods(value: object): boolean {
  return disposerOf(value) !== undefined || isAsyncIterable(value) || Symbol.iterator in value;
}
