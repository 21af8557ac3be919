import { quote } from "../internal/quote.ts";
import { Filesystem } from "../fs/filesystem.ts";
import { Hub } from "../hub/hub.ts";
import type { HubOptions } from "../hub/types.ts";
import { UsageError } from "./_command.ts";

/** On the command line, a relative path is taken from the working directory. */
export async function openHub(file: string, options: HubOptions = {}): Promise<Hub> {
  const fs = Filesystem.shared();
  if (file === "" || !await fs.fileExists(file)) {
    throw new UsageError(`${quote(file)} is not a file.`);
  }
  return Hub.from(fs.absolute(file), options);
}
