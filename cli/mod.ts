/**
 * The command line. Run this module with `deno run`. It exports nothing.
 *
 * | Command | What it does |
 * | --- | --- |
 * | `list <dir>...` | Prints each plugin's name and file. |
 * | `explain <name> <dir>...` | Prints where a name was looked for, and why one file won. |
 * | `check <dir>...` | Loads every plugin, and reports the broken ones. |
 * | `manifest <dir>... -o FILE` | Writes a module that imports each plugin, for bundlers and the compiler. |
 * | `schema <dir>...` | Prints the JSON Schema of a document that is made of these plugins. |
 * | `graph <config>` | Prints what each component of a hub needs. |
 * | `run <config>` | Starts a hub, and stops it on `SIGINT` or `SIGTERM`. |
 *
 * Every command needs `--allow-read`, and `manifest` also needs `--allow-write`. The commands
 * `check`, `schema`, `graph`, `run` and `manifest --schemas` run the plugins' code, so they also
 * need the permissions that the plugins need.
 *
 * The exit code is 0 for success, 1 for a fault that the command found, and 2 for wrong usage.
 * `--help` lists the flags.
 *
 * @example List the plugins of a folder, and write a manifest of them
 * ```sh
 * deno run --allow-read jsr:@x/factory/cli list widgets
 * deno run --allow-read --allow-write jsr:@x/factory/cli manifest widgets -o widgets.gen.ts
 * ```
 *
 * @module
 */
import { main } from "./_main.ts";

if (import.meta.main) await main();
