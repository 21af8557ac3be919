// What is stored was once spelled by @std/encoding, so that is the judge.
import { assertEquals } from "@std/assert";
import { encodeBase32 } from "@std/encoding/base32";
import { decodeBase64, encodeBase64 } from "@std/encoding/base64";
import { decodeHex, encodeHex } from "@std/encoding/hex";
import * as fc from "fast-check";
import { codec } from "../../codec/mod.ts";
import { MemoryFilesystem } from "../../fs/mod.ts";
import { openStorage } from "../../storage/mod.ts";
import { SEEDED } from "../_helpers.ts";

function outcome(decode: (text: string) => Uint8Array, text: string): number[] | "refused" {
  try {
    return [...decode(text)];
  } catch {
    return "refused";
  }
}

Deno.test("Base64 and hex are written, read and refused as @std does", async () => {
  const judges = { base64: [encodeBase64, decodeBase64], hex: [encodeHex, decodeHex] } as const;
  for (const [name, [write, read]] of Object.entries(judges)) {
    const { encode, decode } = await codec(name as "hex");
    fc.assert(
      fc.property(fc.uint8Array(), (bytes) => assertEquals(encode(bytes), write(bytes.slice()))),
      SEEDED,
    );
    const text = fc.string({ unit: fc.constantFrom(..."0000aaaFFF9z/+-=é"), maxLength: 8 });
    fc.assert(
      fc.property(text, (text) => assertEquals(outcome(decode, text), outcome(read, text))),
      { ...SEEDED, numRuns: 5000 },
    );
  }
});

Deno.test("the file of a record is named by the Base32 of its id, and no other file is listed", async () => {
  const strangers = ["b-0189.rec", "b-a.rec", "b-74.rec", "b-IE.rec", "b-me.rec", "r-A.rec"];
  const files = Object.fromEntries(strangers.map((name) => [`data/${name}`, ""]));
  await fc.assert(
    fc.asyncProperty(fc.string({ unit: "grapheme", maxLength: 5 }), async (end) => {
      const [id, filesystem] = [`A${end}`.normalize(), new MemoryFilesystem({ files })];
      await using storage = await openStorage("file:/data", { filesystem });
      await storage.store(id, 1);
      const name = `b-${encodeBase32(id).replaceAll("=", "").toLowerCase()}.rec`;
      assertEquals([await filesystem.fileExists(`data/${name}`), await storage.ids()], [true, [
        id,
      ]]);
    }),
    SEEDED,
  );
});
