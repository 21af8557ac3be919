import { InvalidError } from "./errors.ts";
import type { SchemaResult, StandardSchema, TypeCheck } from "./type_check.ts";
import { isClass, isObject, isThenable } from "./kinds.ts";
import type { Rule } from "./options.ts";
import { describe, keyPath, messageOf } from "./quote.ts";

export function isSchema(value: unknown): value is StandardSchema {
  return isObject(value) && isObject(value["~standard"]);
}

export const TYPE_CHECK: Rule = [
  "a class, a predicate or a Standard Schema",
  (value) => typeof value === "function" || isSchema(value),
];

/** What a schema made of a value. It passed if there are no issues. */
export interface Verdict {
  value?: unknown;
  issues: { keys: PropertyKey[]; message: string }[];
}

/**
 * The one place where a Standard Schema's result is read. By its spec, a falsy `issues` is success,
 * and anything else is failure, even an empty list. It is async only if the schema is.
 */
export function applySchema(schema: StandardSchema, value: unknown): Verdict | Promise<Verdict> {
  return then(schema["~standard"].validate(value), verdictOf);
}

function verdictOf(result: SchemaResult<unknown>): Verdict {
  if (!result.issues) return { value: result.value, issues: [] };
  const issues = Array.from(result.issues, ({ path, message }) => ({
    keys: Array.from(path ?? [], (step) => typeof step === "object" && step ? step.key : step),
    message,
  }));
  return { issues: issues.length > 0 ? issues : [{ keys: [], message: "the schema refused it" }] };
}

/** Throws or rejects with an `InvalidError` about `what`. It is async only if the check is. */
export type Validator = (value: unknown, what: () => string) => void | Promise<void>;

export function validator(type: string, typeCheck: TypeCheck): Validator {
  const faultOf = faultFinder(typeCheck);
  return (value, what) => {
    const refuse = (fault: string | undefined, options?: ErrorOptions): void => {
      if (fault === undefined) return;
      throw new InvalidError(type, `${what()} is not of the right type: ${fault}.`, options);
    };
    const crashed = (cause: unknown) => refuse(`the check threw: ${messageOf(cause)}`, { cause });
    let fault;
    try {
      fault = faultOf(value);
    } catch (cause) {
      return crashed(cause);
    }
    return fault instanceof Promise ? fault.then(refuse, crashed) : refuse(fault);
  };
}

type Fault = string | undefined;

function faultFinder(typeCheck: TypeCheck): (value: unknown) => Fault | Promise<Fault> {
  if (isSchema(typeCheck)) {
    return (value) =>
      then(
        applySchema(typeCheck, value),
        ({ issues }) =>
          issues.length === 0
            ? undefined
            : issues.map(({ keys, message }) => [keyPath(keys), message].filter(Boolean).join(": "))
              .join("; "),
      );
  }
  if (isClass(typeCheck)) {
    return (value) =>
      value instanceof typeCheck
        ? undefined
        : `expected an instance of ${typeCheck.name}, got ${describe(value)}`;
  }
  const predicate = typeCheck as (value: unknown) => unknown;
  return (value) =>
    then(predicate(value), (passed) => passed ? undefined : `the check refused ${describe(value)}`);
}

function then<T, U>(value: T | Promise<T>, next: (value: T) => U): U | Promise<U> {
  return isThenable(value) ? Promise.resolve(value).then(next) : next(value as T);
}

/**
 * What a schema accepts, by Standard JSON Schema. It throws if the schema's library offers none. A
 * library also throws for what JSON Schema cannot express, such as a date.
 */
export function jsonSchemaOf(schema: unknown): Record<string, unknown> {
  const converter = Object(schema)["~standard"]?.jsonSchema;
  if (!converter) throw new Error("Its library gives none.");
  return converter.input({ target: "draft-2020-12" });
}
