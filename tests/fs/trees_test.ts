// Whole directories: copying and moving them, and walking those that cannot all be read.
import { assertEquals, assertFalse, assertStringIncludes } from "@std/assert";
import { Directory, File, Filesystem, MemoryFilesystem, VirtualFilesystem } from "../../fs/mod.ts";
import { type Backend, backends, systemError } from "../../internal/platform/backend.ts";
import { host } from "../../internal/platform/host.ts";
import { Exception, InvalidError, NotFoundError } from "../../mod.ts";
import { openStorage } from "../../storage/mod.ts";
import { captured, deno, fails, NO_LINKS, NO_MODES, systemTest, tree } from "../_helpers.ts";
import { onEveryRuntime } from "../_runtimes.ts";
import { contract } from "./_contract.ts";

const SAMPLE = {
  ".hidden": "1",
  "empty": null,
  "sub": null,
  "sub/deep": null,
  "sub/deep/é b": "2",
};

async function sample(top: Directory): Promise<Directory> {
  for (const [name, text] of Object.entries(SAMPLE)) {
    await (text === null ? top.mkdir(name) : top.file(name).write(text, { mkdir: true }));
  }
  return top;
}

/** The text of each file below a directory, and null for each directory. */
async function contents(top: Directory): Promise<Record<string, string | null>> {
  const found: Record<string, string | null> = {};
  for await (const entry of top.visit({ inDirs: true })) {
    const name = entry.relative(top).replaceAll("\\", "/");
    found[name] = entry instanceof File ? await entry.text() : null;
  }
  return found;
}

async function modes(top: Directory, ...names: string[]): Promise<number[]> {
  return await Promise.all(names.map(async (name) => (await top.file(name).mode())! & 0o777));
}

/** The real filesystem, but `from` cannot be renamed, as if its new place were on another device. */
function acrossDevices(from: string, more: Partial<Backend> = {}): Directory {
  const fs = new Filesystem();
  const rename = (old: string, to: string) =>
    old === from ? Promise.reject(systemError("EXDEV", "Another device")) : host().rename(old, to);
  backends.set(fs, { ...host(), rename, ...more });
  return fs.directory(from);
}

contract("a directory is copied, into one that is there too", async (_, top) => {
  const source = await sample(top.directory("a"));
  await fails(() => source.copyTo(top.directory("x/b")), NotFoundError);
  await source.copyTo(top.directory("x/b").path, { mkdir: true });
  assertEquals([await contents(source), await contents(top.directory("x/b"))], [SAMPLE, SAMPLE]);
  await top.file("x/b/.hidden").write("older and longer");
  await top.file("x/b/own").write("3");
  await source.copyTo(top.directory("x/b"));
  assertEquals(await contents(top.directory("x/b")), { ...SAMPLE, own: "3" });
});

contract("a directory is moved, but not over anything but an empty one", async (_, top) => {
  const source = await sample(top.directory("a"));
  await top.file("full/own").write("3", { mkdir: true });
  for (const taken of ["full", "full/own"]) {
    await fails(() => source.moveTo(top.directory(taken)), Exception, "other than an empty");
  }
  await fails(() => source.moveTo(top.directory("x/b")), NotFoundError);
  await source.moveTo(source);
  await source.moveTo(top.directory("x/b"), { mkdir: true });
  await top.directory("x/b").moveTo(await top.mkdir("c"));
  assertEquals([await top.read(), await contents(top.directory("c"))], [
    ["c", "full", "x"],
    SAMPLE,
  ]);
});

contract("a directory goes to another filesystem and back", async (_, top) => {
  const other = new MemoryFilesystem().root;
  await (await sample(top.directory("a"))).moveTo(other.directory("b"));
  await other.directory("b").copyTo(top.directory("c"));
  await other.directory("b").moveTo(top.directory("d"));
  assertEquals([await top.read(), await other.read()], [["c", "d"], []]);
  for (const name of ["c", "d"]) assertEquals(await contents(top.directory(name)), SAMPLE);
});

contract(
  "a directory does not go into itself, and bad arguments change nothing",
  async (_, top) => {
    const source = await sample(top.directory("a"));
    for (const method of ["copyTo", "moveTo"] as const) {
      for (const inside of ["sub", "new", "empty/x/y"]) {
        const to = source.directory(inside);
        await fails(() => source[method](to, { mkdir: true }), InvalidError, "inside it");
      }
      const to = top.directory("b");
      await fails(() => source[method](""), InvalidError, "empty path");
      await fails(() => source[method](to, { mode: 1 } as never), InvalidError, "Unknown option");
      await fails(() => top.directory("none")[method](to), NotFoundError);
      await fails(() => top.directory("a/.hidden")[method](to), InvalidError, "not a directory");
    }
    await fails(() => source.copyTo(source), InvalidError, "the directory itself");
    assertEquals([await top.read(), await contents(source)], [["a"], SAMPLE]);
  },
);

contract("a tree keeps its modes, or gets those that are given", async (_, top) => {
  const source = await sample(top.directory("a"));
  await source.file(".hidden").chmod(0o751);
  await source.directory("sub").chmod(0o710);
  await source.copyTo(top.directory("b"));
  await source.copyTo(top.directory("c"), { fileMode: 0o600, dirMode: 0o750 });
  await source.moveTo(top.directory("d"), { fileMode: 0o640, dirMode: 0o700 });
  assertEquals(
    await modes(top, ...["b", "c", "d"].flatMap((name) => [`${name}/.hidden`, `${name}/sub`])),
    [0o751, 0o710, 0o600, 0o750, 0o640, 0o700],
  );
}, NO_MODES);

systemTest("a move between devices is whole or absent, and loses no file", async () => {
  using dir = tree();
  const top = new Directory(dir.root);
  const { path } = await sample(top.directory("a"));
  const full = acrossDevices(path, {
    open: (file, mode) =>
      mode === "wx" && file.includes("deep")
        ? Promise.reject(systemError("ENOSPC", "No space left"))
        : host().open(file, mode),
  });
  await fails(() => full.moveTo(dir.path("b")), Exception, "No space left");
  assertEquals([dir.list(), await contents(top.directory("a"))], [["a"], SAMPLE]);

  const busy = acrossDevices(path, {
    touch: (file, time) => (dir.write("a/sub/late", "3"), host().touch(file, time)),
  });
  await fails(() => busy.moveTo(dir.path("b")), Exception, "finish the move");
  assertEquals([dir.read("a/sub/late"), await contents(top.directory("b"))], ["3", SAMPLE]);
});

systemTest("links stay links, or are followed where there are none", async () => {
  using dir = tree({ "a/file": "1", "out/kept": "2", "b/out": "replaced" });
  const [top, memory] = [new Directory(dir.root), new MemoryFilesystem().root];
  dir.link("a/out", "../out");
  dir.link("alias", "a");
  await top.directory("alias").copyTo(dir.path("b"));
  await top.directory("b").copyTo(dir.path("c"));
  assertEquals(Deno.readLinkSync(dir.path("c/out")), "../out");
  await top.directory("c").moveTo(memory.directory("c"));
  assertEquals(await contents(memory.directory("c")), { file: "1", out: null, "out/kept": "2" });
  assertEquals([dir.list(), dir.read("out/kept")], [["a", "alias", "b", "out"], "2"]);

  for (const method of ["copyTo", "moveTo"] as const) {
    await fails(() => top.directory("a")[method](dir.path("alias/x")), InvalidError, "inside it");
  }
  await top.directory("alias").moveTo(memory.directory("alias"));
  assertEquals([dir.list(), dir.list("a")], [["a", "b", "out"], ["file", "out"]]);
  dir.link("a/loop", ".");
  dir.link("b/nowhere", "gone");
  await fails(
    () => top.directory("a").copyTo(memory.directory("x")),
    InvalidError,
    "that it is in",
  );
  await fails(() => top.directory("b").moveTo(memory.directory("x")), NotFoundError, "nowhere");
  using _socket = Deno.listen({ transport: "unix", path: dir.path("out/socket") });
  await fails(() => top.directory("out").copyTo(dir.path("x")), InvalidError, "no file, directory");
  assertFalse(await memory.directory("x").exists() || await top.directory("x").exists());
}, NO_LINKS);

systemTest(
  "a virtual directory is copied from all roots, and moved only if the first alone has it",
  async () => {
    using dir = tree({ "upper/a/mine": "1", "lower/a/theirs": "2" });
    const fs = new VirtualFilesystem({ root: [dir.path("upper"), dir.path("lower")] });
    await fails(() => fs.directory("a").moveTo("b"), InvalidError, "later root");
    await fs.directory("a").copyTo("b");
    assertEquals([dir.list("upper/a"), dir.list("upper/b")], [["mine"], ["mine", "theirs"]]);
    const upper = new Directory(dir.path("upper"));
    await fails(() => upper.moveTo(fs.directory("a/x")), InvalidError, "inside it");
  },
);

onEveryRuntime("a tree moves to a real second device with its times, modes and links", {
  files: { "a/sub/run.sh": "1" },
  script: `
    const { dir } = await import("@x/factory/fs");
    const far = fs.mkdtempSync("/dev/shm/x-factory-"), time = new Date("2020-01-02T03:04:05Z");
    try {
      assert.notEqual(fs.statSync(far).dev, fs.statSync("a").dev);
      fs.symlinkSync("gone", "a/link");
      for (const [path, mode] of [["a/sub/run.sh", 0o750], ["a/sub", 0o711]]) {
        fs.chmodSync(path, mode), fs.utimesSync(path, time, time);
      }
      await dir("a").moveTo(far + "/b");
      const facts = (path) => [fs.statSync(far + path).mode & 0o777, +fs.statSync(far + path).mtime];
      assert.deepEqual([facts("/b/sub/run.sh"), facts("/b/sub")], [[0o750, +time], [0o711, +time]]);
      assert.deepEqual([fs.readlinkSync(far + "/b/link"), fs.readdirSync(far), fs.existsSync("a")], ["gone", ["b"], false]);
    } finally {
      fs.rmSync(far, { recursive: true });
    }`,
});

onEveryRuntime("onError hears of a closed folder and of a link into it, and the walk goes on", {
  files: { "top/a": "", "top/closed/b": "", "top/open/c": "" },
  only: ["node", "bun"],
  script: `
    const { dir } = await import("@x/factory/fs");
    fs.symlinkSync("../closed/b", "top/open/a_link");
    fs.chmodSync(".", 0o755), fs.chmodSync("top/closed", 0);
    // Modes do not bind root.
    const user = process.geteuid();
    if (user === 0) process.seteuid(65534);
    try {
      const heard = [], rules = { inDirs: true, dirs: false };
      const onError = (error, path) => heard.push([path.path, error.cause.code]);
      assert.equal((await dir("top").collect({ ...rules, onError })).join(), "top/a,top/open/c");
      assert.deepEqual(heard, [["top/closed", "EACCES"], ["top/open/a_link", "EACCES"]]);
      await assert.rejects(dir("top").collect(rules), /closed/);
      await assert.rejects(dir("top/open").children(), /EACCES/);
      await assert.rejects(dir("top/open").collect(), (error) => {
        assert.match(error.message, /^filesystem error - Cannot follow the link "[^"]*a_link"/);
        return error.cause.code === "EACCES";
      });
    } finally {
      process.seteuid(user), fs.chmodSync("top/closed", 0o700);
    }`,
});

systemTest("onError hears of a folder that Deno may not read", async () => {
  using dir = tree({
    "top/closed/a": "",
    "top/open/b": "",
    "main.js": `import { dir } from "@x/factory/fs";
      const onError = (error, path) => console.log("skipped", path.name, error.cause.name);
      for await (const { name } of dir("top").visit({ inDirs: true, onError })) console.log(name);`,
  });
  const { out, err } = await deno("run", ["-R", "--deny-read=top/closed", "main.js"], {
    cwd: dir.root,
  });
  assertStringIncludes(out, "closed\nskipped closed NotCapable\nopen\nb\n", err);
});

Deno.test("onError hears of the first directory too, and ends the walk by throwing", async () => {
  const [none, heard] = [new MemoryFilesystem().directory("none"), [] as string[]];
  assertEquals(
    await none.collect({ onError: (error, path) => heard.push(`${error.name} ${path}`) }),
    [],
  );
  assertEquals(heard, ["NotFoundError none"]);
  await fails(
    () => none.collect({ onError: () => Promise.reject(new RangeError("a")) }),
    RangeError,
  );
  await fails(() => none.collect({ onError: 1 as never }), InvalidError, "a function");
});

onEveryRuntime("a copy replaces the links in its way, and changes nothing behind them", {
  files: {
    "a/file": "new",
    "a/sub/kept": "new",
    "a/own": "own",
    "a/hard": "new",
    "a/gone": "new",
    "out/kept": "old",
  },
  script: `
    const { dir, Filesystem, VirtualFilesystem } = await import("@x/factory/fs");
    class Redirected extends Filesystem {
      definitiveWrite(path) { return this.absolute(path).replace(/redirected(?=$|[/])/, "written") }
    }
    const virtual = new VirtualFilesystem({ root: "." });
    const targets = { real: "real", virtual: virtual.directory("virtual"), written: new Redirected().directory("redirected") };
    const text = (path) => fs.readFileSync(path, "utf8");
    for (const [name, target] of Object.entries(targets)) {
      fs.mkdirSync(name);
      const links = { file: "../out/kept", sub: "../out", own: "../a/file", gone: "../out/made" };
      for (const [link, to] of Object.entries(links)) fs.symlinkSync(to, name + "/" + link);
      fs.linkSync("out/kept", name + "/hard");
      await dir("a").copyTo(target);
      assert.deepEqual([text("out/kept"), fs.readdirSync("out"), text("a/file")], ["old", ["kept"], "new"]);
      assert.equal(["file", "sub/kept", "own", "hard", "gone"].map((path) => text(name + "/" + path)).join(), "new,new,own,new,new");
    }

    fs.mkdirSync("empty"), fs.symlinkSync("empty", "to_empty"), fs.symlinkSync("none", "to_none");
    for (const link of ["to_empty", "to_none"]) {
      for (const to of [link, virtual.directory(link)]) {
        await assert.rejects(dir("a").moveTo(to), /other than an empty|nowhere/);
      }
    }
    await dir("a").copyTo("to_empty");
    assert.equal(text("empty/own"), "own");

    fs.mkdirSync("farm"), fs.symlinkSync("../out/kept", "farm/kept");
    await assert.rejects(dir("farm").copyTo("out"), /a link to itself/);
    assert.equal(text("out/kept"), "old");`,
});

contract("a copy into a directory above does not write over the source", async (_, top) => {
  await top.file("a/file").write("outer", { mkdir: true });
  await top.file("a/a/file").write("inner", { mkdir: true });
  await fails(() => top.directory("a").copyTo(top), InvalidError, "that is being copied");
  assertEquals(await contents(top.directory("a")), { file: "outer", a: null, "a/file": "inner" });
});

contract("a copy that fails leaves its directories with their modes", async (_, top) => {
  const source = await sample(top.directory("a"));
  await source.directory("sub/deep").chmod(0o751);
  const failing = new MemoryFilesystem();
  await source.copyTo(failing.directory("a"));
  failing.openFile = () => Promise.reject(new RangeError("unreadable"));
  await fails(() => failing.directory("a/sub").copyTo(top.directory("b")), RangeError);
  assertEquals(await modes(top, "b/deep"), [0o751]);
}, NO_MODES);

onEveryRuntime("a read-only tree is copied a second time, and is not deleted", {
  files: {},
  only: ["node", "bun"],
  script: `
    const { dir } = await import("@x/factory/fs");
    fs.chmodSync(".", 0o777);
    const user = process.geteuid();
    if (user === 0) process.seteuid(65534);
    try {
      fs.mkdirSync("a/sub", { recursive: true });
      for (const text of ["1", "2"]) {
        fs.chmodSync("a/sub", 0o755), fs.rmSync("a/sub/file", { force: true });
        fs.writeFileSync("a/sub/file", text, { mode: 0o400 }), fs.chmodSync("a/sub", 0o555);
        await dir("a").copyTo("b");
        const modes = ["b/sub", "b/sub/file"].map((path) => fs.statSync(path).mode & 0o777);
        assert.deepEqual([fs.readFileSync("b/sub/file", "utf8"), modes], [text, [0o555, 0o400]]);
      }
      await assert.rejects(dir("b").delete(), /Cannot delete/);
      for await (const each of dir("b").accept({ files: false, inDirs: true })) await each.chmod(0o700);
      await dir("b").delete();
      assert.ok(!fs.existsSync("b"));
    } finally {
      process.seteuid(user), fs.chmodSync("a/sub", 0o755);
    }`,
});

onEveryRuntime("a name that is not UTF-8 is refused as that, before anything is written", {
  files: { "a/plain": "", "b/caf\uFFFD": "" },
  // Deno 2.5 leaves such a name out of a listing.
  only: ["deno", "node", "bun"],
  script: `
    const { execSync } = await import("node:child_process");
    const { dir, MemoryFilesystem } = await import("@x/factory/fs");
    await dir("b").copyTo("legal");
    assert.deepEqual(fs.readdirSync("legal"), ["caf\\uFFFD"]);
    execSync("name=$(printf 'caf\\\\351'); mkdir a/$name; touch b/$name");
    const [memory, refusal] = [new MemoryFilesystem(), { name: "InvalidError", message: /caf.*not valid UTF-8/ }];
    for (const name of ["a", "b"]) {
      await assert.rejects(dir(name).copyTo("x"), refusal);
      await assert.rejects(dir(name).moveTo("x", { fileMode: 0o600 }), refusal);
      await assert.rejects(dir(name).moveTo(memory.directory("x")), refusal);
    }
    assert.deepEqual([fs.existsSync("x"), await memory.root.read()], [false, []]);
    const heard = [];
    await dir("a").collect({ inDirs: true, onError: (error) => heard.push(error.message) });
    assert.match(heard.join(), /not valid UTF-8/);
    await dir("a").moveTo("x");
    for (const name of ["x", "b"]) await dir(name).delete();`,
});

Deno.test("a decimal number that looks like a mode is refused for a tree, and elsewhere warned of", async () => {
  const { root } = new MemoryFilesystem({ files: { "a/file": "" } });
  const [source, file] = [root.directory("a"), root.file("a/file")];
  using warnings = captured("warn");
  for (const method of ["copyTo", "moveTo"] as const) {
    for (const options of [{ dirMode: 755 }, { fileMode: 444 }, { fileMode: "0600" as never }]) {
      await fails(() => source[method]("b", options), InvalidError, "octal", "0o600");
    }
  }
  await fails(() => file.chmod("0600" as never), InvalidError, "a number", "0o600");
  for (const mode of [0o400, 0o444, 0o555, 0o644, 0o764, 0o777, 0o1777, 0o2775]) {
    await file.chmod(mode);
  }
  assertEquals([await root.read(), warnings.lines], [["a"], []]);

  await file.write("", { mode: 640 });
  await file.copyTo("c/file", { mkdir: true, fileMode: 660, dirMode: 770 });
  await root.directory("d").create({ mode: 750 });
  await (await root.file("e").open("w", 664)).close();
  await openStorage("file", { path: "db", filesystem: root.filesystem as Filesystem, mode: 440 });
  for (const mode of [644, 644]) await file.chmod(mode);
  assertEquals((await file.mode())! & 0o7777, 644);
  assertEquals(
    warnings.lines.map((line) => /mean 0o(\d+)\?$/.exec(line)?.[1]),
    ["640", "660", "770", "750", "664", "440", "644"],
  );
});
