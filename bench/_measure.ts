import { deno } from "../tests/_helpers.ts";

/** Milliseconds for one unit of work, by contender. */
export type Times = Record<string, number>;

export async function timed(work: () => unknown, units = 1): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) / units;
}

/** The median of each contender. They take turns, after one round that only warms them up. */
export async function race(
  contenders: Record<string, () => Promise<number>>,
  rounds = 15,
): Promise<Times> {
  const samples = new Map(Object.keys(contenders).map((name) => [name, [] as number[]]));
  for (let round = 0; round <= rounds; round++) {
    for (const [name, measure] of Object.entries(contenders)) {
      samples.get(name)!.push(await measure());
    }
  }
  return Object.fromEntries(
    [...samples].map(([name, times]) => [name, times.slice(1).sort((a, b) => a - b)[rounds >> 1]!]),
  );
}

/**
 * Races contenders that each have a process of their own, in which no other's code is loaded. Each is
 * set up by its function, which must import what it needs, and gives the way to measure it.
 */
export async function raceApart(
  { url }: ImportMeta,
  title: string,
  contenders: Record<string, () => Promise<() => Promise<number>>>,
  rounds = 3,
): Promise<Times | undefined> {
  const [asked, name = ""] = Deno.args;
  if (asked === title) console.log((await race({ [name]: await contenders[name]!() }, 7))[name]);
  if (asked !== undefined) return undefined;
  const times = await race(
    Object.fromEntries(
      Object.keys(contenders).map((name) => [name, () => timeOf(url, title, name)]),
    ),
    rounds,
  );
  show(title, times);
  return times;
}

/** Runs a script that prints a time. */
export async function timeOf(script: string, ...args: string[]): Promise<number> {
  const { code, out, err } = await deno("run", ["-A", script, ...args]);
  if (code !== 0) throw new Error(err);
  return Number(out);
}

export function show(title: string, times: Times): void {
  console.log(`\n${title}`);
  for (const [name, ms] of Object.entries(times)) {
    const [value, unit] = ms < 1e-3 ? [ms * 1e6, "ns"] : ms < 1 ? [ms * 1e3, "µs"] : [ms, "ms"];
    console.log(`  ${name.padEnd(44)}${value.toFixed(1).padStart(10)} ${unit}`);
  }
}

export function ratio(words: string, value: number): void {
  console.log(`  → ${words}: ${value.toFixed(2)}×`);
}
