import { InvalidError } from "../../internal/errors.ts";
import { isPlainObject } from "../../internal/kinds.ts";
import { loanOf } from "../loans.ts";
import { type Member, membersOf, namesOf } from "../methods.ts";
import { atomOf, containerOf } from "../wire/_containers.ts";
import { Mirror } from "../wire/_mirror.ts";
import { CALL_INNER, type Callback, type Export, type Method } from "../wire/_references.ts";
import type { LentShape, Signature } from "../wire/_shapes.ts";

/**
 * A lent object as one process holds it: the methods that it may call, and its copy of the data.
 */
export class LentExport implements Export {
  readonly key: object;
  readonly shape: LentShape;
  readonly mirror: Mirror;
  /** Whether the functions in its data are lent too. For an instance of a class, they are not. */
  readonly lendsFunctions: boolean;
  /** Whether the process has been sent the data. */
  isSent = false;
  #methods: Set<Method>;

  constructor(readonly value: object, isLent: (value: object) => boolean) {
    const { kept } = this.key = loanOf(value)!;
    const isFunction = typeof value === "function";
    const data = containerOf(value)?.name ?? (atomOf(value) && "Leaf");
    const members = data && !isPlainObject(value) ? new Map<string, Member>() : membersOf(value);
    if (isFunction) ["name", "length"].forEach((name) => members.delete(name));
    const methods = namesOf(members, "method");
    const isWithheld = ([name, { kind, isListed }]: [string, Member]) =>
      kind === "method" ? kept.has(name) : kind === "getter" || !isListed;

    this.lendsFunctions = containerOf(value) !== undefined;
    this.#methods = new Set(methods.filter((name) => !kept.has(name)));
    this.mirror = new Mirror(value, { isHost: true, isLent, methods });
    this.shape = {
      kind: data ?? (isFunction ? "Function" : "Instance"),
      methods: [...this.#methods as Set<string>].map((name) => [name, members.get(name)!.isListed]),
      withheld: [...members].filter(isWithheld).map(([name]) => name),
      isSyncIterable: data === undefined || data === "Object" ? Symbol.iterator in value : false,
      signature: isFunction ? signatureOf(value as Callback) : undefined,
    };
  }

  functionFor(method: Method): Callback | undefined {
    const { value } = this;
    if (method === null) return typeof value === "function" ? value as Callback : undefined;
    if (method === CALL_INNER) {
      return this.lendsFunctions
        ? (id, selfId, ...args) => this.#callInner(id, selfId, args)
        : undefined;
    }
    if (!this.#methods.has(method)) return undefined;
    return (...args) => Reflect.apply(Reflect.get(value, method), value, args);
  }

  #callInner(id: unknown, selfId: unknown, args: unknown[]): unknown {
    const [fn, self] = [this.mirror.nodeWith(id), this.mirror.nodeWith(selfId)];
    if (typeof fn !== "function") {
      throw new InvalidError("isolate", "That function is no longer in the lent object.");
    }
    const members = containerOf(self)?.entries(self as never).values() ?? [];
    return Reflect.apply(fn, [...members].includes(fn) ? self : undefined, args);
  }
}

/** Frameworks often tell kinds of middleware apart by their number of parameters. */
export function signatureOf({ name, length }: Callback): Signature {
  return [typeof name === "string" ? name : "", Number(length) || 0];
}
