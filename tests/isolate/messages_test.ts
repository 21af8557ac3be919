// The host's end alone, fed with what no honest process would send.
import { assert, assertEquals, assertStrictEquals, assertStringIncludes } from "@std/assert";
import * as fc from "fast-check";
import { HostPeer } from "../../isolate/host/_host_peer.ts";
import { OutputReader } from "../../isolate/host/_output.ts";
import { lend } from "../../isolate/mod.ts";
import { FrameWriter } from "../../isolate/wire/_frames.ts";
import { ROOT } from "../../isolate/wire/_values.ts";
import { SEEDED } from "../_helpers.ts";

/** A host that waits for call 1. It gave references 1 to 5: a lent object, a callback's holder and it, a stream and an iterator. */
function host() {
  const [faults, reached] = [[] as string[], [] as string[]];
  class Api {
    n = 1;
    data = { list: [1], hook: () => reached.push("hook"), since: new Date(0) };
    echo(value: unknown) {
      return value;
    }
    get key() {
      return reached.push("getter");
    }
  }
  const api = lend(new Api());
  const { hook } = api.data;
  const end = () => peer.end(() => new Error("ended"), () => new Error("gone"));
  const peer: HostPeer = new HostPeer({
    write: () => Promise.resolve(),
    onFault: (why) => (faults.push(why), end()),
    context: (fn) => fn(),
    warn() {},
    onUnheard() {},
    debug() {},
    onOverLimit() {},
    disposed: () => new Error("disposed"),
    onCalls() {},
    onAlive() {},
    onThrown() {},
  });
  const args = [api, { back: () => true }, new ReadableStream(), (async function* () {})()];
  const answer = peer.call(ROOT, "build", args).then(
    (value) => ({ value }),
    (error) => ({ error }),
  );
  return {
    api,
    answer,
    faults,
    end,
    send: (message: unknown) =>
      peer.receive({ line: JSON.stringify(message), bytes: new Uint8Array(4) }),
    assertUnharmed() {
      assertEquals([reached, Object.keys(Object.prototype), Object.keys(Api.prototype)], [
        [],
        [],
        [],
      ]);
      assertStrictEquals(Object.getPrototypeOf(api), Api.prototype);
      assertStrictEquals(api.data.hook, hook);
      assertEquals(
        ["echo", "key", "constructor", "__proto__"].filter((key) => Object.hasOwn(api, key)),
        [],
      );
    },
  };
}

const NONE = ["Array"];
const shape = (more = {}) => ({
  isFunction: false,
  methods: ["run"],
  getters: ["g"],
  data: [["a", true, { node: 1 }]],
  ...more,
});
const remote = (
  more = {},
) => ["return", 1, ["Remote", 1], { things: [["Remote", 1, shape(more)]] }];
const change = (
  ...nodes: object[]
) => ["return", 1, 1, { things: [["Change", 1, { serial: 1, seen: 1, nodes, forgotten: [] }]] }];
const error = (
  ...fields: unknown[]
) => ["throw", 1, ["Error", "TypeError", "m", "s", false, fields, []]];

const HONEST: unknown[][] = [
  remote(),
  remote({ isFunction: true, isIterable: true, data: [["b", true, { reason: "why" }]] }),
  change({ id: -1, kind: "Array", set: [0, "x"], delete: [] }, {
    id: 0,
    set: ["m", ["Node", -1]],
    delete: ["n"],
  }),
  change({ id: -1, kind: "Leaf", leaf: { node: ["Date", 1] } }, {
    id: 0,
    set: ["m", ["Node", -1]],
    delete: [],
  }),
  error(["status", true, "data", 1]),
  ["return", 1, ["Array", ["Stream", 1], ["Iterator", 2]], {
    things: [["Source", 1], ["Source", 2]],
  }],
  ["return", 1, ["Array", ["Buffer", [0, 2]], ["Blob", [2, 2], "a/b"], ["Signal", 1], [
    "Aborted",
    1,
  ], ["Yours", 1]]],
  ["return", 1, ["Web", "Response", ["Array", null, 200, "", NONE, "", false], [["a", {
    node: 1,
  }]]]],
  ["call", 1, 1, "echo", ["Array", 1], { waits: true, loans: [1] }],
  ["call", 1, 2, "back", NONE],
  ["call", 1, 1, "echo", ["Json", [{ ["__proto__"]: { a: 1 } }]]],
  ["return", 1, ["Json", { then: 1, list: ["Yours", 3] }]],
  ["call", 1, 3, null, NONE],
  ["call", 1, 4, "read", NONE],
  ["call", 1, 4, "cancel", ["Array", ["Reason", 1]]],
  ["call", 1, 5, "next", NONE],
  ["call", 0, 0, "abort", ["Array", 1, ["Reason", "x"]]],
  ["call", 0, 0, "forget", ["Array", 1]],
  ["call", 0, 0, "unused", ["Array", ["Array", 1]]],
  ["call", 0, 0, "changed", ["Array", "run"]],
  ["call", 0, 0, "absent", ["Array", "HOME"]],
  ["call", 0, 0, "overLimit", NONE],
  ["call", 0, 0, "pong", NONE],
  ["release", 4, 1],
];

const BAD: [unknown[], string][] = [
  [["later", 1, null], "nothing asked"],
  [["return", 2, 1], "nothing asked"],
  [["release", 9, 1], "nothing asked"],
  [["release", 1, -1], "nothing asked"],
  ...["constructor", "__proto__", "key", "data", "toString", "__lookupGetter__", null, 0, 2].map((
    name,
  ) => [["call", 1, 1, name, NONE], "not given"] as [unknown[], string]),
  [["call", 1, 2, "toString", NONE], "not given"],
  [["call", 1, 3, "call", NONE], "not given"],
  [["call", 1, 4, "constructor", NONE], "not given"],
  [["call", 1, 5, "constructor", NONE], "not given"],
  [["call", 0, 3, null, NONE], "wants no answer"],
  [["call", 1, 3, null, 1], "no list"],
  [["call", 1, 3, null, ["Json", { length: 1 }]], "no list"],
  [["return", 1, ["Array", ["Json", 1]]], "unknown"],
  [["call", 1, 3, null, NONE, { loans: [3] }], "not lent"],
  [["return", 1, ["Yours", 2]], "not given"],
  [["return", 1, ["Remote", 1]], "does not bring"],
  [["return", 1, ["Stream", 1], { things: [["Remote", 1, shape()]] }], "does not bring"],
  [["return", 1, 1, { things: [["Source", 1], ["Source", 1]] }], "twice"],
  [["return", 1, 1, { things: [["Source", 1], ["Remote", 1, shape()]] }], "a stream an object"],
  [["return", 1, 1, { things: [["Lent", 1, {}]] }], "only a host may"],
  [["return", 1, 1, { things: [["Source", "1"]] }], "no id"],
  [
    ["return", 1, 1, { things: Array.from({ length: 100_001 }, (_, n) => ["Source", n + 1]) }],
    "over 100000",
  ],
  [
    ["return", 1, ["Array", ...Array.from({ length: 100_001 }, (_, n) => ["Signal", n])]],
    "over 100000",
  ],
  [["return", 1, ["Object", "then", ["Yours", 3]]], "thenable"],
  [
    ["return", 1, ["Array", ["Buffer", [0, 4]], ["Buffer", [0, 4]]]],
    "bytes that it does not bring",
  ],
  [["return", 1, ["Uint8Array", [2, 3]]], "bytes that it does not bring"],
  [["return", 1, ["Web", "Function", NONE]], "no such class"],
  ...["headers", "then", "__proto__"].map((key): [unknown[], string] => [
    ["return", 1, ["Web", "Response", ["Array", null, 200, "", NONE, ""], [[key, { node: 1 }]]]],
    "may not",
  ]),
  [remote({ methods: ["then"] }), "may not"],
  [remote({ data: [["__proto__", true, { node: 1 }]] }), "may not"],
  [error(["toString", true, "data", 1]), "may not"],
  [error(["a", true, "data", ["Yours", 3]]), "unknown"],
  [change({ id: 0, set: [1, 1], delete: [] }), "not text"],
  [change({ id: 0, set: ["a", ["Yours", 3]], delete: [] }), "unknown"],
  [change({ id: -1, kind: "Function", set: [], delete: [] }), "no such container"],
  [change({ id: -1, kind: "Array", set: [4e9, 1], delete: [] }), "out of range"],
  [change({ id: 0, leaf: { node: ["Date", 1] } }), "another kind"],
];

Deno.test("each honest message is taken, and each bad one ends the process", async () => {
  for (
    const [message, words] of [...HONEST.map((each) => [each]), ...BAD] as [unknown, string?][]
  ) {
    const { send, faults, end, answer, assertUnharmed } = host();
    send(message);
    if (words === undefined) assertEquals(faults, [], JSON.stringify(message));
    else assertStringIncludes(faults.join(), words, JSON.stringify(message).slice(0, 200) + faults);
    end();
    await answer;
    assertUnharmed();
  }
});

Deno.test("property: no message throws in the host, harms it or leaves a call waiting", async () => {
  const words =
    "call return throw later release Remote Source Change Yours Node Leaf Object Array Map Error " +
    "Stream Signal Web __proto__ constructor then length echo key hook data read";
  const junk = fc.oneof(
    fc.integer({ min: -2, max: 6 }),
    fc.constantFrom(...words.split(" ")),
    fc.jsonValue({ maxDepth: 1 }),
  );
  const messages = [...HONEST, ...BAD.map(([message]) => message)].filter((each) =>
    JSON.stringify(each).length < 999
  );
  const spoiled = fc.tuple(
    fc.constantFrom(...messages),
    fc.array(fc.tuple(fc.nat(), junk), { maxLength: 2 }),
  )
    .map(([message, edits]) => {
      const copy = structuredClone(message);
      for (const [where, value] of edits) {
        const places = Object.keys(copy).map((key): [object, string] => [copy, key]);
        for (const [holder, key] of places) {
          const item = Reflect.get(holder, key);
          if (typeof item === "object" && item) {
            for (const inner of Object.keys(item)) places.push([item, inner]);
          }
        }
        Reflect.set(...places[where % places.length]!, structuredClone(value));
      }
      return copy;
    });
  const seen = { ended: 0, lived: 0 };
  await fc.assert(
    fc.asyncProperty(fc.array(spoiled, { minLength: 1, maxLength: 3 }), async (sent) => {
      const { send, faults, end, answer, assertUnharmed } = host();
      sent.forEach(send);
      seen[faults.length > 0 ? "ended" : "lived"]++;
      assert(faults.length <= 1 && faults.every((why) => why.startsWith("it sent a bad message")));
      end();
      await answer;
      assertUnharmed();
    }),
    { ...SEEDED, numRuns: 5000 },
  );
  assert(seen.ended > 200 && seen.lived > 200);
});

Deno.test("property: frames and printed text come apart, however a pipe cuts them", () => {
  const frame = fc.record({
    line: fc.string({ unit: "grapheme" }).map((text) => JSON.stringify([text])),
    bytes: fc.uint8Array(),
  });
  const text = fc.constantFrom("a", "é\x01", "\x01ma", "\x01\x01m.", "12[");
  fc.assert(
    fc.property(
      fc.array(fc.oneof(frame, text)),
      fc.array(fc.integer({ min: 1, max: 30 }), { minLength: 1 }),
      (items, cuts) => {
        const writer = new FrameWriter("\x01mark");
        const all = Uint8Array.from(items.flatMap((item) => {
          if (typeof item === "string") return [...new TextEncoder().encode(`${item}\n`)];
          writer.add(item.line, [item.bytes]);
          return writer.take().flatMap((bytes) => [...bytes]);
        }));
        const got: unknown[] = [];
        const reader = new OutputReader(
          (line) => got.push(line),
          "\x01mark",
          (frame) => got.push(frame),
        );
        for (let [at, n] = [0, 0]; at < all.length; n++) {
          const chunk = all.slice(at, at += cuts[n % cuts.length]!);
          reader.read(chunk);
          chunk.fill(0);
        }
        assertEquals(
          got,
          items.map((item) => typeof item === "string" ? item : { ...item }),
        );
      },
    ),
    SEEDED,
  );
});
