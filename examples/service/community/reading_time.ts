import { z } from "zod";
import type { Hooks } from "../hooks.ts";

export const schema = z.strictObject({ wordsPerMinute: z.number().positive().default(200) });

export default function readingTime({ wordsPerMinute }: z.output<typeof schema>): Partial<Hooks> {
  return {
    annotate(text) {
      const words = text.match(/\S+/g)?.length ?? 0;
      return `${Math.ceil(words * 60 / wordsPerMinute)} s`;
    },
  };
}
