import { visits } from "../visits.ts";
import type { Widget } from "../widget.ts";

export default function visitId(): Widget {
  return { render: () => `<code>${visits.fetch().id}</code>` };
}
