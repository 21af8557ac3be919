import { check, checkOptions, integer, LOCATION } from "../../internal/options.ts";
import { type Backend, codeOf } from "../../internal/platform/backend.ts";
import { backendOf, toPath } from "../../internal/platform/host.ts";
import { withOpenFile } from "../../internal/turns.ts";
import { syncDirectory, TEMPORARY, writeAtomically } from "../../fs/atomic.ts";
import { statIfAny } from "../../fs/io.ts";
import { Filesystem } from "../../fs/filesystem.ts";
import { warnIfDecimal } from "../../fs/mode.ts";
import type { OpenStorageOptions, StorageDriver } from "../types.ts";
import { recordText } from "../_record_text.ts";
import { fileName, idOf } from "./_file_name.ts";

/**
 * A temporary file that is older than this many milliseconds cannot belong to a write in progress.
 */
const ABANDONED = 3_600_000;

export default async function file(options: OpenStorageOptions): Promise<StorageDriver> {
  checkOptions("storage", options, {
    path: LOCATION,
    mode: integer(0, 0o777),
    filesystem: ["a Filesystem", (value) => value instanceof Filesystem],
  });
  check("storage", 'The option "path"', options.path, LOCATION);
  const { filesystem = Filesystem.shared(), mode } = options;
  warnIfDecimal(mode);
  const backend = backendOf(filesystem);
  const root = filesystem.absolute(toPath(options.path!));
  const directory = filesystem.slashDirectory(root);

  async function makeDirectory(path: string): Promise<void> {
    if ((await statIfAny(backend, path))?.isDirectory) return;
    const parent = filesystem.absolute("..", path);
    // If the parent may not be read, the next line creates the whole path in one step.
    if (parent !== path) await makeDirectory(parent).catch(() => {});
    await backend.makeDirectory(path);
    await syncDirectory(backend, parent).catch(() => {});
  }

  await makeDirectory(root);
  await sweep(backend, directory);
  const write = (id: string, record: string, exclusive: boolean) =>
    withOpenFile(() =>
      writeAtomically(backend, directory + fileName(id), (file) => file.write(record), {
        mode,
        exclusive,
      })
    );
  return {
    read: (id) =>
      withOpenFile(() =>
        orIfAbsent(backend.readFile(directory + fileName(id)).then(recordText), undefined)
      ),
    write: async (id, record) => void await write(id, record, false),
    create: (id, record) => write(id, record, true),
    remove: (id) =>
      withOpenFile(async () => {
        const removed = await orIfAbsent(
          backend.remove(directory + fileName(id), false).then(() => true),
          false,
        );
        if (removed) await syncDirectory(backend, directory);
        return removed;
      }),
    ids: async () => (await backend.readDirectory(root)).flatMap(({ name }) => idOf(name) ?? []),
  };
}

function orIfAbsent<T>(work: Promise<T>, absent: T): Promise<T> {
  return work.catch((error) => codeOf(error) === "ENOENT" ? absent : Promise.reject(error));
}

/**
 * Deletes the temporary files of killed writers. A failure is ignored, because a reader may lack
 * write permission.
 */
async function sweep(backend: Backend, directory: string): Promise<void> {
  for (const { name } of await backend.readDirectory(directory)) {
    const info = TEMPORARY.test(name) && await statIfAny(backend, directory + name);
    if (info && Date.now() - Number(info.mtime) > ABANDONED) {
      await backend.remove(directory + name, false).catch(() => {});
    }
  }
}
