import { assert, assertEquals } from "@std/assert";
import { codec } from "../../codec/mod.ts";
import { InvalidError } from "../../mod.ts";
import { fails } from "../_helpers.ts";
import { onEveryRuntime } from "../_runtimes.ts";

onEveryRuntime("large bytes are spelled and refused as small ones are", {
  files: {},
  script: `
    const { codec } = await import("@x/factory/codec");
    const bytes = Uint8Array.from({ length: 60_001 }, (_, n) => n * 7919 >> 3);
    for (const name of ["base64", "hex"]) {
      const { encode, decode } = await codec(name);
      let inPieces = "";
      for (let at = 0; at < bytes.length; at += 300) inPieces += encode(bytes.subarray(at, at + 300));
      assert.equal(encode(bytes), inPieces);
      assert.deepEqual(decode(inPieces), bytes);
      assert.equal(decode(inPieces).buffer.byteLength, bytes.length);
      assert.throws(() => decode(inPieces.slice(0, 40_000) + "!!!!" + inPieces.slice(40_000)), { name: "InvalidError" });
    }
    const hex = await codec("hex");
    assert.deepEqual(hex.decode(hex.encode(bytes).toUpperCase()), bytes);
    const { encode, decode } = await codec("structured");
    assert.deepEqual(decode(encode([bytes, bytes.buffer])), [bytes, bytes.buffer]);`,
});

Deno.test("large text comes back whole from every codec that converts it in pieces", async () => {
  const yaml = await codec("yaml");
  for (const unit of ["a", "ab ", "a: b\n", '"\\\x85\u2028\ufeff$&']) {
    const text = unit.repeat(4e6 / unit.length);
    const back = yaml.decode(
      yaml.encode({ list: [[{ text }]], bytes: new Uint8Array(2e5).fill(9) }),
    );
    const { list, bytes } = back as { list: { text: string }[][]; bytes: Uint8Array };
    assert(list[0]![0]!.text === text && bytes.length === 2e5 && bytes.at(-1) === 9);
  }
  const html = await codec("html");
  const page = "<a b='😀'>&é\"".repeat(9999);
  assert(
    html.encode(page) === html.encode("<a b='😀'>&é\"").repeat(9999) &&
      html.decode(html.encode(page)) === page,
  );
  const latin1 = await codec("latin1");
  const all = Uint8Array.from({ length: 50_001 }, (_, n) => n);
  assertEquals(latin1.encode(latin1.decode(all)), all);
  await fails(
    async () => (await codec("ascii")).encode(`${"a".repeat(40_000)}é`),
    InvalidError,
    "offset 40000",
  );
});

Deno.test("a syntax error names what cannot be seen", async () => {
  await fails(
    async () => (await codec("toml")).decode("a = 1\nb\u00a0= 2"),
    InvalidError,
    "Line 2 has a no-break space",
  );
  await fails(
    async () => (await codec("toml")).decode("a = 1\rb = 2"),
    InvalidError,
    "carriage return",
  );
  await fails(
    async () => (await codec("yaml")).decode("a: 1\nb:\u00a02\nc: 3"),
    InvalidError,
    "Line 2 has a no-break space",
  );
});
