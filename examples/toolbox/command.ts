/** What each subcommand exports. */
export interface Command {
  run(args: string[]): string | Promise<string>;
}
