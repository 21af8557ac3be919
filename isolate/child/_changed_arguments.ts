// deno-coverage-ignore-file -- Its process is always killed, and so reports no coverage.
import { isObject } from "../../internal/kinds.ts";
import { Mirror, type Packing } from "../wire/_mirror.ts";

/** How many calls of each method are checked, for how many methods, and up to how many bytes. */
const CALLS = 5;
const METHODS = 1000;
const SIZE = 1024 * 1024;

const COMPARING: Packing = { primitive() {}, leaf() {}, onLent() {} };

/** Notices when a plugin changes an argument that is only a copy, so that the host can warn of it. */
export class ChangedArguments {
  /** By the id of each call that is being checked, what its arguments were. */
  #before = new Map<number, { name: string; mirror: Mirror }>();
  #counts = new Map<string, number>();

  constructor(
    readonly onChanged: (name: string) => void,
    readonly isLent: (value: object) => boolean,
  ) {}

  begin(id: number, name: string, args: unknown[], size: number): void {
    const count = this.#counts.get(name) ?? 0;
    if (count >= CALLS || size > SIZE || this.#counts.size > METHODS) return;
    if (!args.some(isObject)) return;
    this.#counts.set(name, count + 1);
    const mirror = new Mirror([...args], { isHost: false, isLent: this.isLent, methods: [] });
    attempt(() => mirror.diff(COMPARING)!.commit());
    this.#before.set(id, { name, mirror });
  }

  end(id: number): void {
    const before = this.#before.get(id);
    if (before === undefined) return;
    this.#before.delete(id);
    if (attempt(() => before.mirror.diff(COMPARING))) this.onChanged(before.name);
  }
}

/** A buffer that has been handed on cannot be looked at, and a warning is not worth a failure. */
function attempt<T>(look: () => T): T | undefined {
  try {
    return look();
  } catch {
    return undefined;
  }
}
