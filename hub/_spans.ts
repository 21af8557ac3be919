import { isThenable } from "../internal/kinds.ts";
import { messageOf } from "../internal/quote.ts";
import type { Secrets } from "./config/_secrets.ts";
import type { SpanLike, TracerLike } from "./types.ts";

/** OpenTelemetry's `SpanStatusCode.ERROR`. */
const ERROR = 2;

/** Makes a span of each load, start, stop and listener. No variable's value gets into one. */
export class Spans {
  #tracer: TracerLike;
  #secrets: Secrets;

  constructor(tracer: TracerLike, secrets: Secrets) {
    this.#tracer = tracer;
    this.#secrets = secrets;
  }

  /** Runs a listener in a span, which is the parent of those that it makes. */
  hook<T>(component: string, hook: string, fn: () => T): T {
    const attributes = { "hub.component": component, "hub.hook": hook };
    const name = this.#secrets.redact(`${hook} ${component}`);
    return this.#tracer.startActiveSpan(name, { attributes }, (span) => this.#until(span, fn));
  }

  /**
   * Runs a step beside a span, and not in it. A server or a timer that the step sets going would
   * otherwise put all its later work under that one span.
   */
  step<T>(component: string, step: "load" | "start" | "stop", fn: () => T): T {
    const attributes = { "hub.component": component };
    const span = this.#tracer.startActiveSpan(
      `${step} ${component}`,
      { attributes },
      (span) => span,
    );
    return this.#until(span, fn);
  }

  #until<T>(span: SpanLike, fn: () => T): T {
    const end = (value: unknown): unknown => {
      span.end();
      return value;
    };
    const fail = (error: unknown): never => {
      this.#record(span, error);
      span.end();
      throw error;
    };
    let result;
    try {
      result = fn();
    } catch (error) {
      fail(error);
    }
    return (isThenable(result) ? Promise.resolve(result).then(end, fail) : end(result)) as T;
  }

  #record(span: SpanLike, error: unknown): void {
    const redact = (text: unknown) => this.#secrets.redact(String(text));
    const { name = "Error", stack } = Object(error);
    const message = redact(messageOf(error));
    span.recordException({ name: redact(name), message, stack: stack && redact(stack) });
    span.setStatus({ code: ERROR, message });
  }
}
