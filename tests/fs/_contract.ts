import { Directory, Filesystem, MemoryFilesystem, VirtualFilesystem } from "../../fs/mod.ts";
import { backends } from "../../internal/platform/backend.ts";
import { nodeBackend } from "../../internal/platform/node_backend.ts";
import { systemTest, tree } from "../_helpers.ts";

/** Runs a test in an empty directory of each kind of filesystem. */
export function contract(
  name: string,
  fn: (fs: Filesystem, top: Directory) => Promise<void>,
  missing?: string | false,
) {
  Deno.test(`memory: ${name}`, async () => {
    const fs = new MemoryFilesystem();
    await fn(fs, await fs.root.mkdir("top"));
  });
  systemTest(`real: ${name}`, async () => {
    using dir = tree();
    await fn(new Filesystem(), new Directory(dir.root));
  }, missing);
  systemTest(`Node's backend: ${name}`, async () => {
    using dir = tree();
    const fs = new Filesystem();
    backends.set(fs, nodeBackend());
    await fn(fs, fs.directory(dir.root));
  }, missing);
  systemTest(`virtual: ${name}`, async () => {
    using dir = tree({ "lower/unrelated": "" });
    const fs = new VirtualFilesystem({ root: [dir.path("upper"), dir.path("lower")] });
    await fn(fs, await fs.root.mkdir("top"));
  }, missing);
}
