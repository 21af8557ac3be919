/**
 * The command line. It exports nothing.
 *
 * ```sh
 * deno run --allow-read jsr:@x/factory/cli --help
 * ```
 *
 * @module
 */
import { main } from "./_main.ts";

if (import.meta.main) await main();
