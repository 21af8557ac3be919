import { assert, assertEquals, assertFalse, assertStrictEquals } from "@std/assert";
import * as fc from "fast-check";
import { codec, Codecs } from "../../codec/mod.ts";
import { InvalidError, NotFoundError } from "../../mod.ts";
import { fails, hasType, SEEDED, systemTest, tree } from "../_helpers.ts";

const bytes = (...values: number[]) => Uint8Array.from(values);

Deno.test("each codec writes what its format says", async () => {
  const cases: [string, unknown, unknown][] = [
    ["json", { a: [1, null] }, '{"a":[1,null]}'],
    ["YML", { a: [1] }, "a:\n  - 1\n"],
    ["toml", { a: 1 }, "a = 1\n"],
    ["msgpack", [1, bytes(2)], bytes(0x92, 1, 0xc4, 1, 2)],
    ["base64", bytes(255), "/w=="],
    ["hex", bytes(255), "ff"],
    ["url", "a b&é", "a%20b%26%C3%A9"],
    ["html", "<a&'>", "&lt;a&amp;&#39;&gt;"],
    ["UTF-8", "é", bytes(0xc3, 0xa9)],
    ["UTF-16LE", "é", bytes(0xff, 0xfe, 0xe9, 0)],
    ["utf16be", "é", bytes(0xfe, 0xff, 0, 0xe9)],
    ["latin1", "é\x80", bytes(0xe9, 0x80)],
    ["ascii", "a", bytes(97)],
    ["json + base64", "Hi", "IkhpIg=="],
    [
      "structured",
      new Map([[1n, new Date(5)]]),
      '{"structured":1,"value":["Map",["BigInt","1"],["Date",5]]}',
    ],
  ];
  for (const [name, value, encoded] of cases) {
    const { encode, decode } = await codec(name);
    assertEquals([encode(value), decode(encoded as string)], [encoded, value], name);
  }
  assertEquals((await codec("jsonc")).decode('\ufeff{ /* note */ "a": 1, }\r\n'), { a: 1 });
  assertEquals(hasType<Uint8Array>()((await codec("base64")).decode("/w\r\n==\n")), bytes(255));
  assertEquals(hasType<string>()((await codec("msgpack+hex")).encode(1)), "01");
  await fails(() => codec("json+base46"), NotFoundError, 'Did you mean "base64"?');
  await fails(() => codec("json+"), InvalidError);
});

Deno.test("a value that would be damaged is refused, with its path", async () => {
  const loop: unknown[] = [];
  loop.push(loop);
  const nowhere = [
    new Map(),
    new Set(),
    new (class Point {})(),
    () => {},
    Symbol(),
    undefined,
    loop,
    { [Symbol()]: 1 },
    /a/.exec("a"),
  ];
  const cases = {
    json: [new Date(), NaN, Infinity, 1n, bytes(1)],
    jsonc: [NaN],
    yaml: [1n],
    toml: [null, 1n],
    msgpack: [new Date(), "\ud800"],
  };
  for (const [name, values] of Object.entries(cases)) {
    const { encode, decode } = await codec(name);
    for (const value of [...values, ...nowhere]) {
      await fails(
        () => encode({ a: { "b c": [value] } }),
        InvalidError,
        '$.a["b c"][0]',
        '"structured"',
      );
    }
    assertEquals(decode(encode({ a: 1, unset: undefined })), { a: 1 });
  }
  await fails(async () => (await codec("toml")).encode([1]), InvalidError, "must be an object");
  for (
    const [name, value] of [
      ["latin1", "€"],
      ["ascii", "é"],
      ["utf8", "\ud800"],
      ["url", bytes(1)],
      ["hex", 1],
      ["structured", [new (class extends Map {})()]],
      ["structured", { f() {} }],
    ]
  ) {
    await fails(async () => (await codec(name as string)).encode(value), InvalidError);
  }
});

Deno.test("bad input is an InvalidError that says where", async () => {
  const cases: [string, string | Uint8Array, string][] = [
    ["json", '{\n"a": 1,\n"b": ]\n}', "line 3"],
    ["json", '{\n"a": 1\n"b": 2}', "line 3"],
    ["json", "[\n1,\n", "line 2"],
    ["jsonc", '// note\n{\n"a": nope,\n"b": 1\n}', "line 3"],
    ["yaml", "a: 1\nb: [\nc: }", "line 3"],
    ["toml", "a = 1\nb = = 2", "line 2"],
    ["yaml", "[".repeat(100_000), "too deeply"],
    ["json", bytes(0x22, 0xe9, 0x22), "UTF-8"],
    ["ascii", bytes(97, 200), "offset 1"],
    ["base64", "!!", "Base64"],
    ["hex", "zz", "hex"],
    ["url", "%zz", "URL"],
    ["msgpack", bytes(0x92, 1), "MessagePack"],
    ["msgpack", "text", "bytes"],
    ["structured", "{}", "version"],
    ["structured", '{"structured":1,"value":["ref","length"]}', "ref"],
    ["structured", '{"structured":1,"value":{}}', "no tag"],
  ];
  for (const [name, data, words] of cases) {
    await fails(async () => (await codec(name)).decode(data), InvalidError, words);
  }
});

Deno.test("no input pollutes a prototype", async () => {
  const json = '{"__proto__":{"polluted":1}}';
  const cases = {
    json,
    jsonc: json,
    yaml: json,
    toml:
      "[__proto__]\npolluted = 1\n[a.constructor.prototype]\npolluted = 1\n[[b.__proto__.polluted]]",
    structured: (await codec("structured")).encode(JSON.parse(json)),
  };
  for (const [name, text] of Object.entries(cases)) {
    const value = await codec(name).then(({ decode }) => decode(text)).catch(() => ({}));
    assertFalse("polluted" in {} || "polluted" in (value as object), name);
  }
});

Deno.test("structured keeps cycles and shared objects", async () => {
  const { encode, decode } = await codec("structured");
  const shared = new Date(NaN);
  const value = {
    a: shared,
    b: new Set([shared]),
    r: /a/gi,
    buffer: bytes(1, 2).buffer,
    view: bytes(1, 2, 3).subarray(1),
    self: {},
  };
  value.self = value;
  const back = decode(encode(value)) as typeof value;
  assertStrictEquals(back.self, back);
  assert(back.b.has(back.a) && isNaN(+back.a));
  assertEquals([back.r, new Uint8Array(back.buffer), back.view, value.view], [
    /a/gi,
    bytes(1, 2),
    bytes(2, 3),
    bytes(2, 3),
  ]);
});

Deno.test("property: what a codec takes, it gives back", async () => {
  const data = fc.jsonValue({ stringUnit: "binary" }).map((value) =>
    JSON.parse(JSON.stringify({ value }))
  );
  const text = fc.tuple(
    fc.constantFrom("", "\ufeff", "\ufffe", "\0", "\r\n"),
    fc.string({ unit: "binary" }),
  ).map((parts) => parts.join(""));
  const rich = fc.anything({
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withTypedArray: true,
  });
  const groups: [fc.Arbitrary<unknown>, string[]][] = [
    [data, ["json", "jsonc", "json+utf16be+hex", "json+url+html"]],
    [text, ["url", "html", "utf8", "utf16le", "utf16be", "utf8+base64", "html+utf8"]],
    [fc.uint8Array(), ["base64", "hex"]],
    [rich, ["structured", "structured+base64"]],
  ];
  for (const [values, names] of groups) {
    for (const name of names) {
      const { encode, decode } = await codec(name);
      await fc.assert(
        fc.property(values, (value) =>
          assertEquals(
            Deno.inspect(decode(encode(value)), { depth: 99 }),
            Deno.inspect(value, { depth: 99 }),
            name,
          )),
        SEEDED,
      );
    }
  }
  for (const name of ["yaml", "toml", "msgpack"]) {
    const { encode, decode } = await codec(name);
    let taken = 0;
    await fc.assert(
      fc.property(data, (value) => {
        let encoded;
        try {
          encoded = encode(value);
        } catch (error) {
          return error instanceof InvalidError;
        }
        taken++;
        assertEquals(JSON.parse(JSON.stringify(decode(encoded))), value);
      }),
      SEEDED,
    );
    assert(taken > SEEDED.numRuns / 3, `${name} took only ${taken}`);
  }
});

systemTest("a user's codec is a plugin like any other", async () => {
  using dir = tree({
    "shout.ts":
      "export default class { end = '!'; encode(s) { return s + this.end } decode(s) { return s.slice(0, -1) } }",
    "no.ts": "export default {}",
  });
  const codecs = new Codecs({ path: dir.root });
  assertEquals((await codec("json+shout", codecs)).encode(1), "1!");
  await fails(() => codec("no", codecs), InvalidError, "right type");
});

Deno.test("property: html decodes each entity once, as a reader of one at a time does", async () => {
  const html = await codec("html");
  const named: Record<string, string> = {
    amp: "&",
    lt: "<",
    gt: ">",
    quot: '"',
    apos: "'",
    nbsp: "\xa0",
  };
  const oneAtATime = (text: string) =>
    text.replace(/&(?:#(\d+)|#x([\da-fA-F]+)|(\w+));/g, (whole, decimal, hex, name) => {
      if (name) return named[name] ?? whole;
      const point = decimal ? parseInt(decimal, 10) : parseInt(hex, 16);
      return point > 0x10ffff ? "\ufffd" : String.fromCodePoint(point);
    });
  const words =
    `& &amp; &#38; &#x26; amp; lt; &lt; #60; #x3C; #039; #9999999; nbsp; apos; quot; gt; ; < ' é`;
  const texts = fc.array(fc.constantFrom(...words.split(" "))).map((parts) => parts.join(""));
  fc.assert(
    fc.property(texts, (text) => {
      assertEquals([html.decode(text), html.decode(html.encode(text))], [oneAtATime(text), text]);
    }),
    SEEDED,
  );
});
