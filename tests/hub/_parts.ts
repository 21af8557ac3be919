import type { StartContext } from "../../hub/mod.ts";

export interface PartArgs {
  name?: string;
  start?(context: StartContext): unknown;
  stop?(): unknown;
}

/** A plugin that notes its starts and stops, and does what its arguments say. */
export function parts() {
  const events: string[] = [];
  class Part {
    constructor(readonly args: PartArgs, readonly needs: Record<string, Part>) {}
    async start(context: StartContext) {
      await this.args.start?.(context);
      events.push(`+${this.args.name}`);
    }
    async stop() {
      events.push(`-${this.args.name}`);
      await this.args.stop?.();
    }
  }
  /** Components from `name: needs`, or from `name: [needs, arguments]`. */
  const config = (graph: Record<string, string | [string, PartArgs]>) => ({
    items: { part: Part },
    components: Object.fromEntries(
      Object.entries(graph).map(([name, entry]) => {
        const [needs, args] = typeof entry === "string" ? [entry] : entry;
        return [name, {
          type: "part",
          needs: needs.split(" ").filter(Boolean),
          args: { name, ...args },
        }];
      }),
    ),
  });
  return { events, Part, config };
}

export function boom(): never {
  throw new RangeError("boom");
}
