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
