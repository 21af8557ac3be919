import { amount, type Widget } from "../widget.ts";

export default function gauge(
  { label = "", percent }: { label?: string; percent: number },
): Widget {
  const line = `${label}: ${amount(percent, '"percent"')}%`;
  return { render: () => [line] };
}
