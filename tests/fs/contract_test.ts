// What every filesystem must do.
import {
  assert,
  assertEquals,
  assertFalse,
  assertInstanceOf,
  assertStrictEquals,
} from "@std/assert";
import { codec } from "../../codec/mod.ts";
import { Directory, File, MemoryFilesystem, Visitor } from "../../fs/mod.ts";
import { Exception, FileLogger, InvalidError, NotFoundError } from "../../mod.ts";
import { fails, NO_MODES } from "../_helpers.ts";
import { contract } from "./_contract.ts";

contract("files are written, read and deleted", async (fs, top) => {
  const file = top.file("a é.txt");
  assertEquals(
    [await file.exists(), await file.create(), await file.create(), await file.lines()],
    [false, true, false, []],
  );
  await file.write("a long first version");
  await file.write("one\n");
  await file.append(new TextEncoder().encode("two\n"));
  assertEquals([await file.text(), await file.read(), await file.lines(), await file.size()], [
    "one\ntwo\n",
    "one\ntwo\n",
    ["one", "two"],
    8,
  ]);
  (await file.bytes()).fill(0);
  await fails(() => file.write(7 as never), InvalidError);
  await fails(() => file.write("\ud800"), InvalidError, "surrogate");
  assertEquals(await fs.readFile(file.path), "one\ntwo\n");
  assertEquals([
    await fs.pathExists(file),
    await fs.fileExists(top),
    await fs.directoryExists(file),
    await fs.pathExists(`${file}/x`),
  ], [true, false, false, false]);
  assertStrictEquals(await file.mustExist(), file);
  await file.delete();
  for (
    const use of [
      () => file.text(),
      () => file.delete(),
      () => file.stat(),
      () => file.mustExist(),
      () => top.file("no/a é.txt").write(""),
    ]
  ) {
    await fails(use, NotFoundError, "a é.txt");
  }
});

contract("open files", async (_, top) => {
  const file = top.file("a");
  {
    await using handle = await file.open("wx", 0o600);
    await handle.write("abc");
    await handle.write("de");
    await handle.sync();
    await handle.close();
    await fails(() => handle.write("late"), Error);
  }
  await fails(() => file.open("wx"), Exception);
  await fails(() => file.open("rw" as never), InvalidError);
  await using handle = await file.open();
  const buffer = new Uint8Array(3);
  assertEquals([
    await handle.read(buffer),
    await handle.read(buffer),
    await handle.read(buffer),
    buffer[0],
  ], [3, 2, null, 100]);
});

contract("stat, chmod and touch", async (_, top) => {
  const file = top.file("deep/a");
  await file.write("x", { mkdir: true, mode: 0o640 });
  const stat = await file.stat();
  assertEquals([
    stat.isFile,
    stat.mode! & 0o777,
    stat.readable,
    stat.writable,
    stat.executable,
    stat.owned,
  ], [true, 0o640, true, true, false, true]);
  await file.chmod(0o700);
  await file.write("y", { atomic: true });
  assertEquals([
    (await file.mode())! & 0o777,
    (await file.stat()).executable,
    await file.parent.read(),
  ], [0o700, true, ["a"]]);
  const before = Date.now();
  await file.touch(), await top.file("new").touch();
  assert(
    +(await file.modified())! >= before - 1 && await file.text() === "y" &&
      await top.file("new").exists(),
  );
  await fails(() => file.parent.file().write("", { atomic: true }), Exception);
  assertEquals(await top.read(), ["deep", "new"]);
}, NO_MODES);

contract("copy and move", async (fs, top) => {
  const [file, big] = [top.file("a"), "x".repeat(200_000)];
  await file.write(big, { mode: 0o750 });
  await file.copyTo(top.file("b"));
  await file.copyTo(top.file("in/c"), { mkdir: true, dirMode: 0o700, fileMode: 0o600 });
  await top.file("b").moveTo(top.file("out/d"), { mkdir: true, fileMode: 0o640 });
  const modes = await Promise.all(
    ["in", "in/c", "out/d"].map(async (name) => (await top.file(name).mode())! & 0o777),
  );
  if (!NO_MODES) assertEquals(modes, [0o700, 0o600, 0o640]);
  assertEquals(await top.read(), ["a", "in", "out"]);
  await fails(() => file.copyTo(`${top}/in/../a`), InvalidError, "being copied");
  await fails(() => fs.copyFile(top.file("in"), file), Exception, "directory");
  await fails(() => fs.moveFile(top.file("none"), file), NotFoundError);
  await fails(() => file.moveTo(top.file("in")), Exception);

  const elsewhere = new MemoryFilesystem().file("/e");
  await top.file("out/d").moveTo(elsewhere);
  {
    await using from = await elsewhere.open();
    await using to = await file.open("a");
    await fs.copyFile(from, to);
  }
  assertEquals([await file.text() === big + big, await top.file("out/d").exists()], [true, false]);
});

contract("directories", async (fs, top) => {
  await (await top.mkdir("sub", "deep")).file("x").write("");
  await top.mkdir("sub"), await top.file("a").write("");
  assertEquals([await top.read(), await top.read(true), await Array.fromAsync(top.open())], [
    ["a", "sub"],
    [".", "..", "a", "sub"],
    ["a", "sub"],
  ]);
  assertEquals([await top.files(), await top.directories()].map(String), [
    `${top}${fs.separator}a`,
    `${top}${fs.separator}sub`,
  ]);
  assertEquals((await fs.directoryChildren(top, true)).length, 4);
  assertInstanceOf(await fs.directoryChild(`${top}/a`), File);
  assertFalse((await fs.directoryChild(`${top}/none`)).isFile);
  assertFalse(await top.directory("a").exists());
  for (
    const wrong of [
      () => top.rmdir("a"),
      () => top.rmdir(""),
      () => fs.deleteDirectory(""),
      () => top.mkdir("a"),
      () => top.file("sub").delete(),
      () => top.file("sub").text(),
    ]
  ) {
    await fails(wrong, Exception);
  }
  await top.rmdir("sub");
  assertEquals(await top.read(), ["a"]);
});

contract("text reads the same however it was saved", async (_, top) => {
  const [file, text] = [top.file("a"), "é 𝄞\nline\n"];
  for (const name of ["utf8", "utf16le", "utf16be"] as const) {
    for (const ending of ["\n", "\r\n"]) {
      await file.write(text.replaceAll("\n", ending), { codec: await codec(name) });
      assertEquals([await file.text(), await file.text({ keepLineEnds: true })], [
        text,
        text.replaceAll("\n", ending),
      ]);
    }
  }
  await file.write(`\ufeff${text}`);
  assertEquals(await file.text(), text);
  const bad = {
    "UTF-8 at line 2": [97, 10, 0xe9],
    "UTF-16LE": [0xff, 0xfe, 97],
    "UTF-32": [0xff, 0xfe, 0, 0],
    "without a byte-order mark": [97, 0, 98, 0],
  };
  for (const [words, bytes] of Object.entries(bad)) {
    await file.write(Uint8Array.from(bytes));
    await fails(() => file.text(), InvalidError, file.path, words);
  }
});

contract("files go through codecs", async (_, top) => {
  const [file, json] = [top.file("a"), await codec("json")];
  await file.write({ a: 1 }, { codec: json });
  await fails(() => file.write(new Map(), { codec: json }), InvalidError);
  assertEquals(await file.read({ codec: json }), { a: 1 });
  await file.append("}");
  await fails(() => file.read({ codec: json }), InvalidError, file.path, "JSON");
});

contract("visitors", async (fs, top) => {
  for (const name of ["b.ts", "a.md", "src/c.ts", "src/c_test.ts", "src/lib/d.ts", ".git/e.ts"]) {
    await top.file(name).write("", { mkdir: true });
  }
  const names = async (visit: AsyncIterable<{ relative(base: Directory): string }>) =>
    (await Array.fromAsync(visit, (entry) => entry.relative(top))).join(" ").replaceAll(
      fs.separator,
      "/",
    );
  assertEquals(await names(top.visit()), ".git a.md b.ts src");
  assertEquals(
    await names(top.visit({ files: false, inDirs: true, noDirs: "src" })),
    ".git src/lib",
  );
  const sources = fs.visitor({
    files: "*.ts",
    noFiles: /_test/g,
    dirs: false,
    inDirs: true,
    notInDirs: [".*", (dir) => dir.name === "lib"],
  });
  assertEquals(await names(top.visit(sources)), "b.ts src/c.ts");
  assertEquals([
    await names(top.directory(".git").accept(sources)),
    await names(top.file("b.ts").accept(sources)),
  ], ["", "b.ts"]);
  assertEquals((await top.collect(new Visitor({ inDirs: true }))).length, 9);
  for await (const entry of top.visit({ inDirs: true })) {
    if (entry instanceof Directory) await entry.delete();
  }
  assertEquals(await top.read(), ["a.md", "b.ts"]);
  await fails(() => top.directory("none").collect(), NotFoundError);
});

contract("FileLogger writes, rolls over and prunes", async (filesystem, top) => {
  let day = 1;
  const now = () => new Date(2026, 0, day);
  using log = new FileLogger({
    filesystem,
    filenameFormat: `${top}/logs/<DAY>-%Y-%m`,
    format: "<message>",
    maxFiles: 2,
    keepOpen: true,
    now,
  });
  for (; day <= 3; day++) log.info("a"), log.info(day);
  assertEquals([await top.directory("logs").read(), await top.file("logs/03-2026-01").text()], [[
    "02-2026-01",
    "03-2026-01",
  ], "a\n3\n"]);
});
