/** Says hello. */
import type { Command } from "../command.ts";

export default { run: ([name = "world"]) => `Hello, ${name}` } satisfies Command;
