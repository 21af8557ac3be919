/** Shows the arguments as they arrive, and does nothing. */
import type { Command } from "../command.ts";

export default { run: (args) => JSON.stringify(args) } satisfies Command;
