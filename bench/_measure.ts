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

export function show(title: string, times: Times): void {
  console.log(`\n${title}`);
  for (const [name, ms] of Object.entries(times)) {
    const [value, unit] = ms < 1e-3 ? [ms * 1e6, "ns"] : ms < 1 ? [ms * 1e3, "µs"] : [ms, "ms"];
    console.log(`  ${name.padEnd(44)}${value.toFixed(1).padStart(10)} ${unit}`);
  }
}

export function ratio(
  words: string,
  value: number,
  target?: { least: number } | { most: number },
): void {
  const met = target && ("least" in target ? value >= target.least : value <= target.most);
  const verdict = target
    ? ` (target ${"least" in target ? `≥ ${target.least}` : `≤ ${target.most}`}: ${
      met ? "met" : "MISSED"
    })`
    : "";
  console.log(`  → ${words}: ${value.toFixed(2)}×${verdict}`);
}
