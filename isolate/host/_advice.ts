// Says what to do about an error of a plugin's process, in the words of this library.
import { Exception } from "../../internal/exception.ts";
import { isError } from "../../internal/kinds.ts";
import { reachable } from "../../internal/order.ts";
import { escapeControls, messageOf, quote } from "../../internal/quote.ts";
import type { Denial, Grants } from "../types.ts";
import { define } from "../wire/_refusals.ts";
import { grantFor, type Refusal, refusalIn } from "./_refusal.ts";

const INSTALL = 'Install the project\'s dependencies, as with "deno install"';
const VENDORED = 'If the host is run with --vendor or --node-modules-dir, set "vendor": true or ' +
  '"nodeModulesDir" in deno.json instead';
const ADD_GRANT = "To allow this, add to its grants:";
const ONLY_IF_TRUSTED = "so give it only to a plugin that you trust.";
export const NAME_EXECUTABLE = 'Check the option "executable", which names the Deno to run.';

/** Deno's fix for a refusal, which is a flag that the user never sees. */
const FLAG_HINT = /, run again with the \S+ flag/;
const NO_EXECUTABLE = /ended: it (?:could not be started|exited with code 12[67]: failed to exec)/;
const MISSING_FILE = /\(os error [23]\)|No such file or directory|^ENOENT/i;
/**
 * Deno's `node:child_process` reports a refusal only later, as an event. A package that calls
 * `unref` at once, as esbuild does, fails before that with a `TypeError` from this place.
 */
const UNSTARTED_PROGRAM = /^TypeError: .*\n +at ChildProcess\.(?:un)?ref \(ext:deno_node/;
/** A method of a hub was read from `undefined`, which is what `context.hub` is in a process. */
const HUB_METHOD =
  /of undefined \(reading '(?:call|callSync|first|pipe|settle|broadcast|get|has|status|onStatus|configure|patch|settings|restart|reload|report|depot|base|stop)'\)/;

export interface Circumstances {
  plugin: string;
  /** The folder in which the plugin's process started. Default: the host's working directory. */
  cwd?: string;
  /** Whether it is a component of a hub. */
  isComponent?: boolean;
  /** Whether a file that is not granted seems to be missing. */
  hidesFiles: boolean;
  /** Whether the project names this package among its dependencies. */
  isDeclared(name: string): boolean;
}

interface Advice {
  text: string;
  /** The grant that fixes the error, if one does. */
  grant?: Grants;
}

/**
 * Adds advice to the message of an error, and a `denial` if a grant fixes the error. It also finds
 * a refusal that a package has wrapped in an error of its own.
 */
export function addAdvice(error: unknown, circumstances: Circumstances): void {
  if (!isError(error)) return;
  const errors = errorsIn(error);
  // Only the host may set this field, so that a host can rely on its shape.
  for (const each of errors) Reflect.deleteProperty(each, "denial");
  // No error from the process has this class.
  const isOfHost = error.constructor === Exception;
  for (const cause of errors) {
    // The host has explained this error before, perhaps as the denial of another plugin.
    if (!isOfHost && cause.message.includes(ADD_GRANT)) return;
    const advice = adviceFor(cause, circumstances);
    if (advice === undefined) continue;
    const { plugin } = circumstances;
    if (advice.grant) define(error, "denial", { plugin, grant: advice.grant } satisfies Denial);
    if (error.message.includes(advice.text) || error.message.includes(ADD_GRANT)) return;
    const isEnv = cause.message.startsWith("Requires env");
    const hint = isEnv ? '. With denied: "absent", it would seem unset' : "";
    const words = withCause(error.message, cause === error ? undefined : cause.message);
    const message = `${words}${hint}. The plugin ${quote(plugin)} is isolated. ${advice.text}`;
    // The message of a DOMException cannot be assigned.
    return define(error, "message", message, false);
  }
}

/** An error and all errors that it holds, in `cause`, `errors` or another field. Nearest first. */
function errorsIn(error: Error): Set<Error> {
  const fields = (each: Error) =>
    Object.values(Object.getOwnPropertyDescriptors(each)).flatMap(({ value }) => value);
  return reachable([error], (each) => fields(each).filter(isError));
}

/** Joins a message and that of its cause, without Deno's hint and without the final period. */
function withCause(message: string, cause: string | undefined): string {
  return (cause === undefined ? [message] : [message, cause])
    .map((each) => each.replace(FLAG_HINT, "").replace(/\.$/, ""))
    .join(". Its cause: ");
}

function adviceFor(error: Error, circumstances: Circumstances): Advice | undefined {
  const { cwd = ".", hidesFiles, isDeclared } = circumstances;
  const { message, stack = "" } = error;
  const refusal = refusalIn(message, cwd);
  if (refusal) return adviceForRefusal(refusal);
  if (UNSTARTED_PROGRAM.test(stack)) {
    const { text, grant } = adviceForRefusal({ kind: "run" });
    return { text: `It could not start a program. ${text}`, grant };
  }
  if (message.includes("--cached-only")) return adviceForDownload(message, isDeclared);
  if (isDeclared(/^Import "([^"]+)" not a dependency/.exec(message)?.[1] ?? "")) {
    return { text: `${INSTALL}.` };
  }
  if (NO_EXECUTABLE.test(message)) return { text: NAME_EXECUTABLE };
  if (circumstances.isComponent && HUB_METHOD.test(message)) {
    return {
      text: "An isolated component cannot use context.hub, which would give it every other " +
        'component. If it tried to, list the components that it uses under "needs".',
    };
  }
  if (hidesFiles && MISSING_FILE.test(message)) {
    return {
      text: "A file that it is not granted seems to be missing. " +
        'If this one is there, add it to "read" in its grants.',
    };
  }
}

function adviceForDownload(message: string, isDeclared: Circumstances["isDeclared"]): Advice {
  const [, npm, jsr] =
    /package not found in cache: "([^"]+)"|manifest for '([^']+)'/.exec(message) ?? [];
  if (isDeclared(npm ?? jsr ?? "")) {
    return { text: `It downloads nothing. ${INSTALL}. ${VENDORED}.` };
  }
  const { text, grant } = adviceForRefusal({ kind: "import" });
  const install = 'If the host has this dependency, install it, as with "deno install"';
  return { text: `It downloads nothing. ${install}. ${VENDORED}. ${text}`, grant };
}

function adviceForRefusal(refusal: Refusal): Advice {
  const grant = grantFor(refusal);
  if (grant === undefined) return { text: "No grant can name just this." };
  const wantsAnyList = refusal.kind === "env" && refusal.target === undefined;
  const code = wantsAnyList ? "{ env: [/* the names that it may see */] }" : asCode(grant);
  return { text: `${ADD_GRANT} ${code}.${warningFor(grant)}`, grant };
}

function asCode(grant: Grants): string {
  const entries = Object.entries(grant).map(([kind, value]) =>
    `${kind}: ${Array.isArray(value) ? `[${value.map(quote).join(", ")}]` : value}`
  );
  return `{ ${entries.join(", ")} }`;
}

function warningFor({ sys, undoIsolation }: Grants): string {
  if (undoIsolation) return ` That lets it do all that the host can, ${ONLY_IF_TRUSTED}`;
  if (sys !== true) return "";
  return " Deno takes no list with this name, and the whole grant reaches Deno's internals, " +
    ONLY_IF_TRUSTED;
}

/** Says why a process ended by itself, from its status and the last lines that it printed. */
export function causeOf(status: number | string, stderr: string): string {
  if (/out of memory|heap limit/i.test(stderr)) return "it ran out of memory";
  if (typeof status === "string") return `it was killed by ${status}`;
  // On Windows, V8 exits with this code and prints nothing.
  if (status >>> 0 === 0x80000003) return "V8 ended it, as it does one that is out of memory";
  const error = [...stderr.matchAll(/^(?:error|setpriv|setsid): (.*)/gm)].at(-1);
  const words = error ? `: ${escapeControls(summaryOf(error[1]!, stderr.slice(error.index)))}` : "";
  // Where Deno manages node_modules, it wants every dependency before it starts.
  const install = stderr.includes("--cached-only") ? `. ${INSTALL}.` : "";
  return `it exited with code ${status}${words}${install}`;
}

/** `report` is all that Deno printed of an uncaught error, with its causes. */
function summaryOf(firstLine: string, report: string): string {
  const message = messageOf(firstLine, 1000);
  const line = report.split("\n").find((each) => refusalIn(each));
  if (line === undefined) return message;
  const cause = line.endsWith(firstLine)
    ? undefined
    : messageOf(line, 1000).replace(/^Caused by: /, "");
  return `${withCause(message, cause)}. ${adviceForRefusal(refusalIn(line)!).text}`;
}
