// This folder is beside the dashboard file, so this gauge wins over the built-in one.
export default function gauge(
  { label = "", percent }: { label?: string; percent: number },
): { render(): string[] } {
  if (typeof percent !== "number") throw new TypeError('"percent" must be a number');
  const filled = Math.round(Math.min(Math.max(percent, 0), 100) / 5);
  return { render: () => [`${label} [${"#".repeat(filled).padEnd(20, ".")}] ${percent}%`] };
}
