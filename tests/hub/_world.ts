// A random application, which does random things to its hub and notes each promise that is broken.
import { Hub, type StartContext } from "../../hub/mod.ts";
import { Exception } from "../../mod.ts";
import { memoryLog, sleep } from "../_helpers.ts";

const HOOKS = ["red", "blue"];
export const TIMEOUT = 1_000_000;

/** The Park-Miller generator. */
export function random(seed: number) {
  let state = seed * 7919 + 1;
  const below = (limit: number) => (state = state * 48_271 % 2_147_483_647) % limit;
  return {
    below,
    chance: (percent: number) => below(100) < percent,
    pick: <T>(items: readonly T[]) => items[below(items.length)]!,
  };
}

export interface Shape {
  name: string;
  needs: string[];
  wants: string[];
  /** Those that it asks the hub for while it starts. */
  gets: string[];
  before: string[];
  hooks: string[];
  optional: boolean;
}

/** One instance of a component. */
export interface Life {
  shape: Shape;
  state: "starting" | "running" | "stopping" | "stopped" | "failed";
  args: unknown;
  holds: Life[];
  signal: AbortSignal;
  /** Whether it has said that it has died. */
  isDead?: boolean;
  /** Whether a change of the running hub has started it, and its `onReady` has yet to end. */
  isUnready?: boolean;
  /** Whether a call from outside has reached it. */
  hasServed?: boolean;
  /** Whether the hub has called off its start, for the sake of another component. */
  isPutOff?: boolean;
  /** The calls that are in one of its hooks. */
  calls: Set<Visit>;
}

/** What a call hands to its listeners. */
export interface Visit {
  from: "outside" | "start" | "stop";
  parent?: Visit;
  /** Whether an `onReady` function is what set it going. */
  isInReady?: boolean;
  depth: number;
  /** Whether it has waited for a change, and so may outlive the component that it is in. */
  hasWaited?: boolean;
  /** Whether it is waiting for a call of its own. */
  isCalling?: boolean;
}

export interface Mix {
  /** How often, in percent, an action is to stop the hub. */
  stop: number;
  /** How often, in percent, a start or an `onReady` fails. */
  failure: number;
  /** How many of the components, in percent, are optional. */
  optional?: number;
  /** If given, the hub is started first, and all that the application does takes so many times as long. */
  stretch?: number;
}

export class World {
  readonly faults: string[] = [];
  readonly log = memoryLog();
  /** How often each kind of thing went through, to show that the run was not empty. */
  readonly done: Record<string, number> = {};
  /** The instances that calls have reached, in order. */
  readonly answers: string[] = [];
  readonly shapes: Shape[];
  readonly lives: Life[] = [];
  readonly dice: ReturnType<typeof random>;
  readonly hub: Hub;
  #pending: Promise<unknown>[] = [];
  #budget = 40;
  #isUp = false;
  /** Whether the hub has been given a reason to stop. */
  protected mayStop = false;

  constructor(seed: number, readonly mix: Mix) {
    const dice = this.dice = random(seed);
    const names = Array.from({ length: 2 + dice.below(5) }, (_, n) => `c${n}`);
    const some = (among: string[], percent: number) => among.filter(() => dice.chance(percent));
    this.shapes = names.map((name, n) => ({
      name,
      needs: some(names.slice(0, n), 25),
      wants: some(names.slice(0, n), 12),
      gets: some(names.slice(0, n), 12),
      before: some(names.slice(n + 1), 10),
      hooks: some(HOOKS, 60),
      optional: dice.chance(mix.optional ?? 0),
    }));
    const shuffled = this.shapes.map((shape) => [dice.below(100), shape] as const)
      .sort(([a], [b]) => a - b).map(([, shape]) => shape);
    this.hub = new Hub({
      items: Object.fromEntries(shuffled.map((shape) => [shape.name, this.#plugin(shape)])),
      components: Object.fromEntries(shuffled.map((shape) => [shape.name, this.config(shape)])),
      startTimeout: TIMEOUT,
      stopTimeout: TIMEOUT,
      log: this.log,
    });
  }

  async run(): Promise<void> {
    if (this.mix.stretch) await this.attempt("start", () => this.hub.start());
    this.#isUp = !!this.mix.stretch;
    for (let n = 0; n < 12; n++) this.later(this.dice.below(400));
    await this.settled();
    await this.atRest();
    this.mayStop = true;
    await this.hub.stop();
    await this.settled();
    for (const { shape, state, signal } of this.lives) {
      if (state === "failed") this.check(signal.aborted, `${shape.name} failed with a live signal`);
      else this.check(state === "stopped", `${shape.name} was left ${state}`);
    }
  }

  /** Whether a step took so long that the hub warned, and then gave up a promise. */
  get wasOverdue(): boolean {
    return this.log.lines.some((line) => /^warn.*(has taken|Gave up)/.test(line));
  }

  protected config({ needs, wants, before, optional }: Shape): object {
    return { needs, wants, before, optional };
  }

  protected async atRest(): Promise<void> {
    await this.call({ from: "outside", depth: 9 });
  }

  protected check(holds: unknown, fault: string): void {
    if (!holds) this.faults.push(fault);
  }

  /** Acts from a timer, which has the context of whatever is running now. */
  protected later(ms: number, visit: Visit = { from: "outside", depth: 0 }): void {
    this.#pending.push(sleep(ms * (this.mix.stretch ?? 1)).then(() => this.act(visit)));
  }

  protected async act(visit: Visit): Promise<void> {
    const { dice, hub } = this;
    if (this.#budget-- <= 0) return;
    if (dice.chance(this.mix.stop)) {
      this.mayStop = true;
      return await this.change("stop", visit, () => hub.stop());
    }
    const { name } = dice.pick(this.shapes);
    const roll = dice.below(10);
    if (roll < 5) {
      const inner = {
        from: visit.from,
        isInReady: visit.isInReady,
        parent: visit,
        depth: visit.depth + 1,
      };
      visit.isCalling = true;
      await this.call(inner);
      visit.isCalling = false;
    } else if (roll < 7) await this.#get(name, visit);
    else if (roll < 8) await this.#startHub(visit);
    else await this.changeSomething(name, visit);
  }

  protected changeSomething(name: string, visit: Visit): Promise<void> {
    return this.change("restart", visit, () => this.hub.restart(name));
  }

  protected change(what: string, visit: Visit, fn: () => Promise<unknown>): Promise<void> {
    for (let at: Visit | undefined = visit; at; at = at.parent) at.hasWaited = true;
    return this.attempt(what, fn);
  }

  protected async attempt(what: string, fn: () => Promise<unknown>): Promise<void> {
    try {
      await fn();
      this.done[what] = (this.done[what] ?? 0) + 1;
    } catch (error) {
      this.check(error instanceof Exception && this.excuses(what, error), `${what}: ${error}`);
    }
  }

  protected excuses(what: string, { message }: Error): boolean {
    if (/while it starts or stops/.test(message)) return !/call|get/.test(what);
    if (/is not running/.test(message)) return what === "get inside";
    if (/has stopped for a change/.test(message)) return what.startsWith("nested");
    if (/has been stopped/.test(message)) return this.mayStop;
    return /planned|is not running/.test(message);
  }

  /** The components that a call from outside must reach, if it goes on. */
  protected mustReach(hook: string, _visit: Visit): () => string[] {
    return () => this.shapes.filter(({ hooks }) => hooks.includes(hook)).map(({ name }) => name);
  }

  protected call(visit: Visit): Promise<void> {
    const hook = this.dice.pick(HOOKS);
    const expected = this.mustReach(hook, visit);
    return this.attempt(
      visit.depth > 1 && visit.from === "outside" ? "nested call" : "call",
      async () => {
        const reached = await this.hub.call(hook, visit) as string[];
        this.check(new Set(reached).size === reached.length, `${reached} has one twice`);
        if (visit.from !== "outside") return;
        const skipped = expected().filter((name) => !reached.includes(name));
        this.check(skipped.length === 0, `${hook} skipped ${skipped}`);
        this.checkOrder(reached, visit);
      },
    );
  }

  protected checkOrder(reached: string[], _visit: Visit): void {
    for (const [at, name] of reached.entries()) {
      const { needs, wants, before } = this.shapes.find((shape) => shape.name === name)!;
      const misplaced = reached.some((other, place) =>
        place > at ? [...needs, ...wants].includes(other) : before.includes(other)
      );
      this.check(!misplaced, `${reached} is out of order`);
    }
  }

  /** Whether the component that a call is in may be stopped under it. */
  protected mayOutlive(visit: Visit): boolean {
    return !!visit.hasWaited;
  }

  /** Sees each instance as it starts. */
  protected onStart(_life: Life, _context: StartContext): void {}

  #startHub(visit: Visit): Promise<void> {
    // From a start, the error comes after a fixed time, which would shift all that follows.
    if (this.mix.stretch && visit.from === "start") return Promise.resolve();
    return this.change("start", visit, () => this.hub.start());
  }

  #get(name: string, visit: Visit): Promise<void> {
    // A start that asked for any component could close a loop of needs.
    if (visit.from === "start") return Promise.resolve();
    const what = visit.from === "stop" ? "get inside" : visit.depth > 0 ? "nested get" : "get";
    return this.change(what, visit, async () => {
      const { life } = await this.hub.get(name) as { life: Life };
      this.check(life.state !== "starting" && life.state !== "failed", `got ${name} ${life.state}`);
    });
  }

  protected async settled(): Promise<void> {
    while (this.#pending.length > 0) await Promise.all(this.#pending.splice(0));
  }

  #pause(): Promise<void> | undefined {
    return this.dice.chance(30) ? undefined : sleep(this.dice.below(15) * (this.mix.stretch ?? 1));
  }

  #mayFail(): void {
    if (!this.dice.chance(this.mix.failure)) return;
    this.mayStop = true;
    throw new Error("planned");
  }

  #plugin(shape: Shape) {
    return (args: unknown, needs: Record<string, { life: Life }>) => {
      const holds = Object.values(needs).map(({ life }) => life);
      const life = { shape, args, state: "starting", holds, calls: new Set() } as Life;
      const listener = (visit: Visit) => this.#listen(life, visit);
      return {
        life,
        start: (context: StartContext) => this.#start(life, context),
        stop: () => this.#stop(life),
        ...Object.fromEntries(shape.hooks.map((hook) => [hook, listener])),
      };
    };
  }

  async #start(life: Life, context: StartContext): Promise<void> {
    const { name, gets, needs } = life.shape;
    const others = this.lives.filter(({ shape }) => shape === life.shape);
    const isGone = ({ state, signal }: Life) =>
      state === "stopped" || (state === "failed" && signal.aborted);
    this.check(others.every(isGone), `${name} began beside its earlier instance`);
    this.check(life.holds.length >= needs.length, `${name} began without its needs`);
    this.check(
      life.holds.every(({ state }) => state === "running"),
      `${name} was given a dead one`,
    );
    life.signal = context.signal;
    life.isUnready = this.#isUp;
    this.lives.push(life);
    this.onStart(life, context);
    try {
      await this.#pause();
      for (const other of gets) life.holds.push((await this.hub.get(other) as { life: Life }).life);
      if (this.dice.chance(25)) await this.act({ from: "start", depth: 0 });
      if (life.isPutOff) throw new Error("planned");
      this.#mayFail();
    } catch (error) {
      life.state = "failed";
      throw error;
    }
    if (this.dice.chance(30)) this.later(1 + this.dice.below(60));
    context.onReady(async () => {
      await this.#pause();
      if (life.state !== "running" || life.signal.aborted) return;
      if (this.dice.chance(20)) await this.act({ from: "outside", depth: 0, isInReady: true });
      this.#mayFail();
      life.isUnready = false;
    });
    life.state = "running";
  }

  async #stop(life: Life): Promise<void> {
    const { name } = life.shape;
    this.check(life.state === "running", `${name} was stopped while ${life.state}`);
    const holder = this.lives.find(({ holds, state }) =>
      holds.includes(life) && state !== "stopped" && state !== "failed"
    );
    this.check(!holder, `${name} stopped before ${holder?.shape.name}`);
    this.check(
      [...life.calls].every((visit) => this.mayOutlive(visit)),
      `${name} stopped in mid-call`,
    );
    life.state = "stopping";
    await this.#pause();
    if (this.dice.chance(20)) await this.act({ from: "stop", depth: 9 });
    life.state = "stopped";
  }

  #listen(life: Life, visit: Visit): string | Promise<string> {
    const { name } = life.shape;
    this.check(life.state === "running", `a hook reached ${name} while ${life.state}`);
    this.check(!life.isDead, `a hook reached ${name} after its death`);
    if (visit.from === "outside" && !visit.isInReady) {
      this.check(!life.isUnready || this.wasOverdue, `a hook reached ${name} before it was ready`);
      life.hasServed = true;
    }
    this.answers.push(`${name}#${this.lives.indexOf(life)}`);
    if (this.dice.chance(25)) return name;
    life.calls.add(visit);
    return (async () => {
      await this.#pause();
      if (visit.depth < 3 && this.dice.chance(20)) await this.act(visit);
      life.calls.delete(visit);
      return name;
    })();
  }
}
