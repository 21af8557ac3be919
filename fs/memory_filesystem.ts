import { checkOptions, entriesOf, TABLE } from "../internal/options.ts";
import { backends } from "../internal/platform/backend.ts";
import { bytesOf } from "./io.ts";
import { memoryBackend } from "./_memory_backend.ts";
import { Filesystem } from "./filesystem.ts";

/**
 * A {@linkcode Filesystem} that keeps its files in memory. Use it in tests, and on runtimes without
 * a disk. It needs no permission.
 *
 * Paths use `/` on every system, and the working directory is `/`. There are no links. Modes are
 * recorded, but not enforced.
 *
 * @example Start with one file
 * ```ts
 * import { MemoryFilesystem } from "@x/factory/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const fs = new MemoryFilesystem({ files: { "etc/motd": "Welcome" } });
 * assertEquals(await fs.readFile("/etc/motd"), "Welcome");
 * ```
 */
export class MemoryFilesystem extends Filesystem {
  /**
   * Creates a filesystem. `options.files` maps paths to their first content. Their directories are
   * created too.
   *
   * @throws {InvalidError} If an option is unknown, or a file's content is not text or bytes.
   */
  constructor(options: { files?: Readonly<Record<string, string | Uint8Array>> } = {}) {
    super();
    checkOptions("filesystem", options, { files: TABLE });
    const backend = memoryBackend();
    backends.set(this, backend);
    for (const [path, data] of entriesOf(options.files)) {
      backend.makeDirectorySync(this.absolute("..", path));
      backend.appendSync(this.absolute(path)).writeSync(bytesOf(data));
    }
  }
}
