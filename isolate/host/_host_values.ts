// Packs the host's values that cross by reference, and builds `Remote`s for the plugin's.
import { InvalidError } from "../../internal/errors.ts";
import { isError, isObject, isPlainObject, isThenable } from "../../internal/kinds.ts";
import { describe, messageOf } from "../../internal/quote.ts";
import { loanOf } from "../loans.ts";
import { functionKeys } from "../methods.ts";
import type { Arrival } from "../wire/_arrival.ts";
import { atomOf } from "../wire/_containers.ts";
import type { Draft, Inner } from "../wire/_draft.ts";
import type { Packing, Patch } from "../wire/_mirror.ts";
import { type Callback, MAX_REFERENCES, type Method } from "../wire/_references.ts";
import type { Field, Leaf, RemoteShape } from "../wire/_shapes.ts";
import { isAsyncIterable, Iteration } from "../wire/_streams.ts";
import { type Calls, type Context, Values } from "../wire/_values.ts";
import { webClassOf } from "../wire/_web.ts";
import { LentExport, signatureOf } from "./_lent_export.ts";
import { placesIn } from "./_places.ts";
import { RemoteState } from "./_remote.ts";
import { WriteBack } from "./_write_back.ts";

/** Stands for what a plugin has put into a lent object, and is not plain data. */
const UNFIT = Symbol("unfit");

export class HostValues extends Values {
  #states = new WeakMap<object, RemoteState>();

  /** The `Remote`s that the plugin has handed to a function of the host's. */
  #listeners = new WeakSet<object>();
  /** The lent objects that an instance was built with. */
  #lentToInstances = new WeakSet<object>();
  #disposed: () => Error;
  /** Whether the current message holds a `Remote` with a method such as `toJSON`. */
  #hasConverter = false;

  /** `disposed` returns the error for a call of a `Remote` that has been disposed of. */
  constructor(peer: Calls, disposed: () => Error) {
    super(peer, MAX_REFERENCES);

    this.#disposed = disposed;
  }

  /** Also records the path of each `Remote` with a conversion method, for that method's error. */
  override read(...message: Parameters<Values["read"]>): unknown {
    this.#hasConverter = false;
    const value = super.read(...message);
    if (!this.#hasConverter) return value;
    for (const [object, place] of placesIn(value, isLent)) {
      const state = this.#states.get(object);
      if (state?.hasConversionMethod) state.place = place;
    }
    return value;
  }

  setMethods(remote: object, methods: unknown): void {
    this.#states.get(remote)?.setMethods(methods);
  }

  packKnown(value: object, draft: Draft): unknown[] | undefined {
    if (this.#states.has(value)) {
      const id = this.imports.idOf(value);
      if (id === undefined) throw this.#disposed();
      return ["Yours", id];
    }
    return isLent(value) ? this.#packLent(value, draft) : undefined;
  }

  packReference(value: object, draft: Draft, inner: Inner): unknown[] | undefined {
    if (typeof value === "function") return this.#packCallback(value as Callback, draft);
    const isIterable = isAsyncIterable(value);
    if (isIterable && typeof Reflect.get(value, "next") === "function") {
      return draft.packIterator(value as AsyncIterator<unknown>);
    }
    const keys = isPlainObject(value) ? functionKeys(value) : [];
    if (!isIterable && keys.length === 0) return undefined;
    // A plain object is copied. If it holds functions, the plugin can call them with it as `this`.
    const functions = new Map<Method, Callback>(keys.map((key) => [key, Reflect.get(value, key)]));
    const id = draft.give("Holder", {
      functionFor: (key) => functions.get(key)?.bind(value),
    });
    const open = isIterable ? draft.pack(() => new Iteration(value)) : null;
    const entries = isPlainObject(value) ? Object.entries(value) : [];
    return ["Holder", id, open, ...entries.flatMap(([key, item]) => [key, inner(item, key)])];
  }

  adviceFor(value: unknown): string {
    if (isThenable(value)) return "Await it first";
    const isInstance = isObject(value) && !isPlainObject(value) && !Array.isArray(value);
    return isInstance
      ? "To let the plugin call its methods, pass lend(value)"
      : "Convert it to plain data";
  }

  isReference(value: object): boolean {
    return this.#states.has(value) || isLent(value);
  }

  protected idOfLoan(lent: object): number | undefined {
    return this.exports.idOf(loanOf(lent)!);
  }

  protected loanWith(id: number): object {
    return this.#lentWith(id).value;
  }

  protected sync(lent: object, draft: Draft): void {
    draft.laterOnce(lent, () => {
      const id = this.idOfLoan(lent);
      const given = id === undefined ? undefined : this.#lentWith(id);
      const change = given?.isSent && given.mirror.diff(this.#packing(given, draft));
      if (!change) return;
      draft.things.push(["Change", id, change.patch]);
      draft.onSent(change.commit);
    });
  }

  protected applyChange(id: number, patch: Patch, arrival: Arrival): void {
    const { value, mirror } = this.#lentWith(id);
    const judge = new WriteBack(value, (each) => this.#states.has(each));
    mirror.apply(patch, {
      primitive(node) {
        const primitive = arrival.unpackData(node);
        if (isObject(primitive)) throw new TypeError("it has an object that is no node");
        return primitive;
      },
      leaf(field) {
        const leaf = "node" in (field as Field) && arrival.unpackData(Object(field).node);
        return atomOf(leaf) ? leaf : UNFIT;
      },
      allowed: (edit) => judge.allowed(edit),
      onFault: (key, cause) => judge.refuse(key, `was refused: ${messageOf(cause, 200)}`),
    });
    if (judge.refusals.length === 0) return;
    const refused = judge.refusals.join("; ");
    throw new InvalidError(
      "isolate",
      `not all its changes to a lent object were written back: ${refused}`,
    );
  }

  protected introduce(thing: unknown[], { arrival, loans, isCall }: Context): () => void {
    const [kind, id, shape] = thing as [unknown, number, RemoteShape];
    if (kind !== "Remote") throw new TypeError("it brings what only a host may");
    const remote = this.imports.add(id, () => this.#makeRemote(id, shape, loans));
    const state = this.#states.get(remote);
    if (state === undefined) throw new TypeError("it calls a stream an object");
    if (isCall) this.#listeners.add(remote);
    if (shape.isInstance) loans.forEach((lent) => this.#lentToInstances.add(lent));
    arrival.add(kind, id, remote);
    return () => {
      state.fill(shape, arrival);
      this.#hasConverter ||= state.hasConversionMethod;
    };
  }

  #makeRemote(id: number, shape: RemoteShape, loans: object[]): object {
    const { imports } = this;
    const state = new RemoteState(shape, {
      call: (remote, method, args) => {
        if (imports.idOf(remote) === undefined) return Promise.reject(this.#disposed());
        const lasting = loans.filter((lent) => this.#lentToInstances.has(lent));
        return this.calls.call(
          { id, loans, lasting, isListener: this.#listeners.has(remote) },
          method,
          args,
        );
      },
      isOpen: (remote) => !this.calls.hasEnded && imports.idOf(remote) !== undefined,
      release: (remote) => imports.release(remote),
    });
    this.#states.set(state.remote, state);
    return state.remote;
  }

  #packCallback(fn: Callback, draft: Draft): unknown[] {
    const given = {
      key: fn,
      value: fn,
      functionFor: (key: Method) => key === null ? fn : undefined,
    };
    return ["Callback", draft.give("Callback", given, () => [signatureOf(fn)])];
  }

  /** Sends all the object's data each time, because the plugin may just have released its copy. */
  #packLent(value: object, draft: Draft): unknown[] {
    const known = this.idOfLoan(value);
    const given = known === undefined ? new LentExport(value, isLent) : this.#lentWith(known);
    const id = draft.give("Lent", given, () => {
      const { patch, commit } = given.mirror.diff(this.#packing(given, draft), true)!;
      if (given.isSent) this.sync(value, draft);
      else {
        draft.onSent(commit);
        draft.onSent(() => given.isSent = true);
      }
      return [given.shape, patch];
    });
    draft.loans.push(value);
    return ["Lent", id];
  }

  #packing({ value: root, lendsFunctions }: LentExport, draft: Draft): Packing {
    // A lent plain object exposes everything that it would expose if it were not lent.
    const mayCross = (value: unknown) =>
      lendsFunctions ||
      (isObject(value) && (isLent(value) || isError(value) || webClassOf(value) !== undefined));
    return {
      primitive: (value) => draft.packData(value),
      leaf: (value): Leaf => {
        if (atomOf(value) && (value === root || !isLent(value as object))) {
          return { node: draft.packData(value) };
        }
        if (typeof value === "symbol") return { reason: `it is ${value.description}` };
        const isOwnFunction = typeof value === "function" && !isLent(value) &&
          !this.#states.has(value);
        if (isOwnFunction && lendsFunctions) return { method: signatureOf(value as Callback) };
        if (mayCross(value)) return draft.attempt(() => draft.pack(value));
        return { reason: `it is ${describe(value)}, and is not lent itself` };
      },
      onLent: (lent) => this.sync(lent, draft),
    };
  }

  #lentWith(id: number): LentExport {
    const given = this.exports.get(id);
    if (given instanceof LentExport) return given;
    throw new TypeError("it refers to what it was not lent");
  }
}

/** A request, a stream or an error crosses as itself, lent or not. */
function isLent(value: object): boolean {
  return loanOf(value) !== undefined && !isError(value) &&
    (webClassOf(value) === undefined || atomOf(value) !== undefined);
}
