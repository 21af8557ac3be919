// What a plugin may write into a lent object: plain data, and only where there is plain data or
// nothing.
import { isObject } from "../../internal/kinds.ts";
import { describe } from "../../internal/quote.ts";
import { loanOf } from "../loans.ts";
import { atomOf, containerOf, LIST, RECORD } from "../wire/_containers.ts";
import type { Edit } from "../wire/_mirror.ts";

/**
 * Each refusal may have cost a walk over all the data, so after this many the rest are not judged.
 */
const MAX_REFUSALS = 10;
const NOT_DATA = "was given what is not plain data";
const READ_ONLY = "is read-only";

/** Judges the edits of one patch. */
export class WriteBack {
  /** The reason for each change that was not written. */
  readonly refusals: string[] = [];
  /** The objects that are known to hold only plain data. */
  #knownData: Set<unknown>;

  /** `isRemote` recognises the plugin's own objects, which look like plain ones. */
  constructor(root: object, readonly isRemote: (value: object) => boolean) {
    this.#knownData = new Set([root]);
  }

  allowed(edit: Edit): Pick<Edit, "set" | "delete"> {
    const { container, kind } = edit;
    const current = kind.entries(container as never);
    const before = this.refusals.length;
    const may = (key: unknown, faultOf: () => string | undefined) => {
      if (this.refusals.length >= MAX_REFUSALS) return false;
      const fault = this.#faultOfKey(edit, current, key) ?? faultOf();
      if (fault !== undefined) this.refuse(key, fault);
      return fault === undefined;
    };
    const own = (key: unknown) =>
      kind === RECORD || kind === LIST
        ? Object.getOwnPropertyDescriptor(container, key as string)
        : undefined;
    const faultOfSet = (key: unknown, value: unknown) => {
      if (!this.#isData(value)) return NOT_DATA;
      return (own(key)?.writable ?? Object.isExtensible(container)) ? undefined : READ_ONLY;
    };
    const allowed = {
      set: new Map([...edit.set].filter(([key, value]) => may(key, () => faultOfSet(key, value)))),
      delete: edit.delete.filter((key) =>
        may(key, () => own(key)?.configurable === false ? READ_ONLY : undefined)
      ),
    };
    // A list takes all of its changes or none, because a half-applied sort would corrupt it.
    const isSpoiled = kind === LIST && (this.refusals.length > before || before >= MAX_REFUSALS);
    return isSpoiled ? { set: new Map(), delete: [] } : allowed;
  }

  refuse(key: unknown, fault: string): void {
    if (this.refusals.length < MAX_REFUSALS) this.refusals.push(`${describe(key)} ${fault}`);
  }

  /** Returns the reason if this key may be neither set nor deleted. */
  #faultOfKey(
    { container, kind, hasCrossed, isShorter }: Edit,
    current: Map<unknown, unknown>,
    key: unknown,
  ): string | undefined {
    if (kind === LIST && (hasCrossed || isShorter)) {
      return "is in a list that the host changed meanwhile";
    }
    if (!this.#isData(key)) return NOT_DATA;
    if (!this.#isData(current.get(key))) return "holds what is not plain data, such as a function";
    const hasProperties = kind === RECORD || kind === LIST;
    return hasProperties && !current.has(key) && (key as string) in container
      ? "is inherited or hidden"
      : undefined;
  }

  #isData(top: unknown): boolean {
    const seen = new Set([top]);
    for (const value of seen) {
      if (typeof value === "symbol") return false;
      if (!isObject(value) || this.#knownData.has(value)) continue;
      if (loanOf(value) || this.isRemote(value)) return false;
      if (atomOf(value)) continue;
      const entries = containerOf(value)?.entries(value as never);
      if (entries === undefined || entries.has("__proto__")) return false;
      for (const [key, item] of entries) seen.add(key).add(item);
    }
    for (const value of seen) if (isObject(value)) this.#knownData.add(value);
    return true;
  }
}
