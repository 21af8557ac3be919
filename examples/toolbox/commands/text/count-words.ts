/** Counts the words of its arguments. */
import type { Command } from "../../command.ts";

export default {
  run: (args) => String(args.join(" ").match(/\S+/g)?.length ?? 0),
} satisfies Command;
