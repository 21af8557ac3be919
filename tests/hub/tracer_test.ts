import { assertEquals, assertFalse, assertStringIncludes } from "@std/assert";
import { trace } from "@opentelemetry/api";
import { Hub } from "../../hub/mod.ts";
import { InvalidError } from "../../mod.ts";
import { deno, fails, systemTest, tree } from "../_helpers.ts";

interface Span {
  name: string;
  spanId: string;
  parentSpanId: string;
  attributes: { key: string; value: { stringValue: string } }[];
  status: { code: number; message: string };
}

Deno.test("an OpenTelemetry tracer is taken as it is, and anything else is refused", async () => {
  await using hub = new Hub({
    items: { a: () => ({ one: () => 1 }) },
    components: { a: {} },
    tracer: trace.getTracer("test"),
  });
  assertEquals([await hub.call("one"), hub.callSync("one")], [[1], [1]]);
  await fails(
    () => new Hub({ components: {}, tracer: {} as never }),
    InvalidError,
    "startActiveSpan",
  );
});

systemTest("under Deno's telemetry, a hook's span is a child of its request's", async () => {
  const bodies: string[] = [];
  await using collector = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    async (request) => {
      const body = await request.text();
      if (request.url.endsWith("/traces")) bodies.push(body);
      return Response.json({});
    },
  );
  using dir = tree({
    "main.js": `import { trace } from "@opentelemetry/api";
      import { Hub } from "${new URL("../../hub/mod.ts", import.meta.url)}";
      const tracer = trace.getTracer("app");
      const http = () => ({
        start({ hub }) {
          const answer = async () => Response.json((await hub.settle("save")).length);
          this.server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, answer);
        },
        stop() { return this.server.shutdown() },
      });
      const db = () => ({ async save() { await null; tracer.startSpan("query").end() } });
      const mail = (key) => ({ save() { throw new Error("bad key " + key) } });
      const components = { http: {}, db: {}, mail: { args: "\${KEY}", optional: true } };
      const hub = new Hub({ items: { http, db, mail }, components, tracer, env: { KEY: "hunter2" } });
      await hub.start();
      const { port } = (await hub.get("http")).server.addr;
      await (await fetch("http://127.0.0.1:" + port, { method: "POST" })).text();
      await hub.stop();`,
  });
  const { code, err } = await deno("run", ["-A", dir.path("main.js")], {
    env: {
      OTEL_DENO: "true",
      OTEL_EXPORTER_OTLP_PROTOCOL: "http/json",
      OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${collector.addr.port}`,
    },
  });
  assertEquals(code, 0, err);

  const spans: Span[] = bodies.flatMap((body) => JSON.parse(body).resourceSpans)
    .flatMap(({ scopeSpans }) => scopeSpans).flatMap(({ spans }) => spans);
  const named = (name: string) => spans.find((span) => span.name === name)!;
  const ancestry = (span?: Span): string[] =>
    span ? [span.name, ...ancestry(spans.find(({ spanId }) => spanId === span.parentSpanId))] : [];
  // The server's span, and the client's.
  assertEquals(ancestry(named("query")), ["query", "save db", "POST", "POST"]);
  assertEquals(ancestry(named("save mail")), ["save mail", "POST", "POST"]);
  for (const name of ["http", "db", "mail"]) {
    for (const step of ["load", "start", "stop"]) {
      assertEquals(named(`${step} ${name}`).attributes, [{
        key: "hub.component",
        value: { stringValue: name },
      }]);
    }
  }
  assertEquals(named("save mail").status, { code: 2, message: "bad key ${KEY}" });
  assertStringIncludes(bodies.join(), "exception.stacktrace");
  assertFalse(bodies.join().includes("hunter2"));
});
