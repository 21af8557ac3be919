// A random application in which components also die, are retried, switched and reconfigured.
import type { ComponentStatus, StartContext } from "../../hub/mod.ts";
import { sleep } from "../_helpers.ts";
import { type Life, type Mix, type Shape, type Visit, World } from "./_world.ts";

export class OperatedWorld extends World {
  #killers = new Map<Life, () => void>();
  /** Each change of state, in the order in which it was heard of. */
  #heard: [string, ComponentStatus][] = [];
  /** By component, the keys that `configure` has accepted. */
  #configured = new Map<string, { enabled?: boolean; args?: number }>();
  #cleanedUp = new Map<Life, number>();
  /** The components that anybody has asked to switch off. */
  #everOff = new Set<string>();
  /** For each call, the components that were down at some time since it began. */
  #excused = new Map<Visit | undefined, () => Set<string>>();
  #lastArgs = 0;

  constructor(seed: number, mix: Mix) {
    super(seed, mix);
    this.hub.onStatus((name, status) => this.#heard.push([name, status]));
  }

  override async run(): Promise<void> {
    await super.run();
    for (const life of this.lives) {
      this.check(this.#cleanedUp.get(life) === 1, `${life.shape.name} was not cleaned up once`);
    }
  }

  protected override config(shape: Shape): object {
    return { ...super.config(shape), retries: this.dice.below(3) };
  }

  protected override onStart(life: Life, { defer, fail, signal }: StartContext): void {
    signal.addEventListener("abort", () => {
      life.isPutOff = life.state === "starting" && /was put off/.test(signal.reason.message);
      if (life.isPutOff) life.state = "failed";
    });
    defer(() => {
      this.check(/stopped|failed/.test(life.state), `${life.shape.name} was cleaned up too soon`);
      this.#cleanedUp.set(life, (this.#cleanedUp.get(life) ?? 0) + 1);
    });
    this.#killers.set(life, () => fail(new Error("planned")));
  }

  protected override changeSomething(name: string, visit: Visit): Promise<void> {
    const { dice, hub } = this;
    const roll = dice.below(10);
    if (roll < 3) return Promise.resolve(this.#kill(name));
    if (roll < 4) return super.changeSomething(name, visit);
    if (roll < 5) return this.change("reload", visit, () => hub.reload());
    const keys = roll < 8 ? { enabled: dice.chance(50) } : { args: ++this.#lastArgs };
    if (keys.enabled === false) this.#everOff.add(name);
    return this.change("configure", visit, async () => {
      await hub.configure(name, keys).catch((error) => {
        const served = this.lives.some((life) => life.args === keys.args && life.hasServed);
        this.check(!served || this.wasOverdue, `a refused version of ${name} has served a call`);
        this.done.refusal = (this.done.refusal ?? 0) + 1;
        throw error;
      });
      this.#configured.set(name, { ...this.#configured.get(name), ...keys });
    });
  }

  protected override excuses(what: string, error: Error): boolean {
    return /switched off|which is (off|waiting)|was put off/.test(error.message) ||
      super.excuses(what, error);
  }

  /** One that is not optional is reached unless it was switched off, and any other unless it was down. */
  protected override mustReach(hook: string, visit: Visit): () => string[] {
    const from = this.#heard.length;
    const isDown = ({ state }: ComponentStatus) => /off|waiting|failed/.test(state);
    // A change that is undone takes one that was down through idle, starting, running, stopping and idle.
    const wasComingBack = (name: string) => {
      const recent = this.#heard.filter(([each]) => each === name).slice(-6);
      const status = this.hub.status().get(name)!;
      return isDown(status) ||
        (status.state !== "running" && recent.some(([, past]) => isDown(past)));
    };
    const excused = new Set(this.shapes.map(({ name }) => name).filter(wasComingBack));
    // A call that is made inside another may end without one that came up after that one began.
    for (const name of this.#excused.get(visit.parent)?.() ?? []) excused.add(name);
    const downSince = () => {
      for (const [name, status] of this.#heard.slice(from)) if (isDown(status)) excused.add(name);
      return excused;
    };
    this.#excused.set(visit, downSince);
    return () => {
      downSince();
      return this.shapes.filter(({ name, hooks, optional }) => {
        const mayMiss = excused.has(name) && (optional || this.#everOff.has(name));
        return hooks.includes(hook) && !mayMiss;
      }).map(({ name }) => name);
    };
  }

  /** A call that it makes may need one that has died, and so wait for a change. */
  protected override mayOutlive(visit: Visit): boolean {
    return super.mayOutlive(visit) || !!visit.isCalling;
  }

  /** A call that has waited in the middle reaches one that has come up meanwhile after the rest. */
  protected override checkOrder(reached: string[], visit: Visit): void {
    const wasDown = this.#excused.get(visit)!();
    if (!visit.hasWaited) super.checkOrder(reached.filter((name) => !wasDown.has(name)), visit);
  }

  protected override async atRest(): Promise<void> {
    await super.atRest();
    await sleep(5000);
    await this.settled();
    await sleep(5000);
    const isOpen = await this.hub.start().then(() => true, () => false);
    const statuses = this.hub.status();
    for (const shape of isOpen ? this.shapes : []) this.#checkRest(shape, statuses);
  }

  #checkRest(
    { name, needs, wants, optional }: Shape,
    statuses: Map<string, ComponentStatus>,
  ): void {
    const { state, error, retryAt } = statuses.get(name)!;
    const runs = (other: string) => statuses.get(other)!.state === "running";
    const life = this.lives.findLast(({ shape }) => shape.name === name);
    const { enabled = true, args } = this.#configured.get(name) ?? {};
    const heard = this.#heard.findLast(([each]) => each === name)?.[1].state;
    this.check(heard === state, `${name} is ${state}, and was last heard to be ${heard}`);
    this.check((state === "off") === !enabled, `${name} is ${state} against its configuration`);
    this.check(/running|off|waiting|failed/.test(state), `${name} rests ${state}`);
    this.check((state === "running") === (life?.state === "running"), `${name} is not ${state}`);
    this.check((state === "failed") === (error?.component === name), `${name} has the wrong error`);
    this.check(retryAt === undefined, `${name} waits for a retry that never comes`);
    if (state === "waiting" || /it needs "c\d", which/.test(error?.info.split(": ")[1] ?? "")) {
      this.check(!needs.every(runs), `${name} waits for nothing`);
      this.check(optional === (state === "waiting"), `${name} is ${state} for its need`);
    }
    if (state !== "running") return;
    const held = life!.holds.map(({ shape }) => shape.name);
    this.check(
      [...needs, ...wants.filter(runs)].every((each) => held.includes(each)),
      `${name} lacks one`,
    );
    this.check(life!.holds.every(({ state }) => state === "running"), `${name} holds a dead one`);
    this.check(args === undefined || life!.args === args, `${name} has old arguments`);
  }

  #kill(name: string): void {
    const life = this.lives.findLast(({ shape }) => shape.name === name);
    if (life?.state !== "running" || this.hub.status().get(name)!.state !== "running") return;
    this.mayStop = true;
    this.done.death = (this.done.death ?? 0) + 1;
    this.#killers.get(life)!();
    // One that dies within the change that started it is held until that has been undone.
    life.isDead = this.hub.status().get(name)!.state === "failed";
  }
}
