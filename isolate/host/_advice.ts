// Says what to do about an error of a plugin's process, in the words of this library.
import { isError } from "../../internal/kinds.ts";
import { reachable } from "../../internal/order.ts";
import { escapeControls, messageOf, quote } from "../../internal/quote.ts";

const INSTALL = 'Install the project\'s dependencies, as with "deno install"';
const VENDORED = 'If the host is run with --vendor or --node-modules-dir, set "vendor": true or ' +
  '"nodeModulesDir" in deno.json instead';

export interface Circumstances {
  plugin: string;
  /** Whether a file that is not granted seems to be missing. */
  hidesFiles: boolean;
  /** Whether the project names this package among its dependencies. */
  isDeclared(name: string): boolean;
}

const REFUSAL = /Requires (\w+) access(?: to "(.*?)"(?=, |$))?/m;
/** Deno's cure for a refusal, which is a flag that the user never sees. */
const FLAG = /, run again with the \S+ flag/;

/** Rewrites Deno's words for a refusal, and brings them out of an error that a package has wrapped them in. */
export function addAdvice(error: unknown, circumstances: Circumstances): void {
  if (!isError(error)) return;
  for (const each of errorsIn(error)) {
    const advice = adviceFor(each, circumstances);
    if (advice) return advise(error, each, advice, circumstances.plugin);
  }
}

/** An error and all that it holds at any depth, the nearest first: in `cause`, `errors` or another field. */
function errorsIn(error: Error): Set<Error> {
  const fields = (each: Error) =>
    Object.values(Object.getOwnPropertyDescriptors(each)).flatMap(({ value }) => value);
  return reachable([error], (each) => fields(each).filter(isError));
}

function advise(error: Error, cause: Error, advice: string, plugin: string): void {
  if (error.message.includes(advice)) return;
  const clean = ({ message }: Error) => message.replace(FLAG, "").replace(/\.$/, "");
  const words = cause === error ? clean(error) : `${clean(error)}. Its cause: ${clean(cause)}`;
  const isEnv = cause.message.startsWith("Requires env");
  const hint = isEnv ? '. With denied: "absent", it would seem unset' : "";
  const value = `${words}${hint}. The plugin ${quote(plugin)} is isolated. ${advice}`;
  // The message of a DOMException cannot be assigned.
  Object.defineProperty(error, "message", { value, writable: true, configurable: true });
}

function adviceFor(error: Error, { hidesFiles, isDeclared }: Circumstances): string | undefined {
  const { message } = error;
  const [, kind, target] = REFUSAL.exec(message) ?? [];
  if (kind !== undefined) return `To allow this, ${grantFor(kind, target)}`;

  const [, npm, jsr] =
    /package not found in cache: "([^"]+)"|manifest for '([^']+)'/.exec(message) ?? [];
  if (message.includes("--cached-only")) {
    return isDeclared(npm ?? jsr ?? "")
      ? `It downloads nothing. ${INSTALL}. ${VENDORED}.`
      : `It downloads nothing. If the host has this dependency, install it, as with "deno install". ${VENDORED}. To allow this, ${
        grantFor("import")
      }`;
  }
  if (isDeclared(/^Import "([^"]+)" not a dependency/.exec(message)?.[1] ?? "")) {
    return `${INSTALL}.`;
  }
  if (hidesFiles && /\(os error [23]\)|No such file or directory|^ENOENT/i.test(message)) {
    return 'A file that it is not granted seems to be missing. If this one is there, add it to "read" in its grants.';
  }
}

function grantFor(kind: string, target?: string): string {
  if (kind === "sys" && target === "umask") {
    return "add to its grants: { sys: true }. Deno takes no list with this name, and the whole " +
      "grant reaches Deno's internals, so give it only to a plugin that you trust.";
  }
  // With no target, a plugin has tried to list the variables, which any list of them allows.
  const items = target
    ? `[${quote(target)}]`
    : kind === "env"
    ? "[/* the names that it may see */]"
    : "true";
  const name = kind === "all" ? "run" : kind;
  if (name !== "run" && name !== "ffi") return `add to its grants: { ${name}: ${items} }.`;
  return `add to its grants: { ${name}: ${items}, undoIsolation: true }. That lets it do all that ` +
    "the host can, so give it only to a plugin that you trust.";
}

/** Why a process ended by itself, from its status and the last that it printed. */
export function causeOf(status: number | string, stderr: string): string {
  if (/out of memory|heap limit/i.test(stderr)) return "it ran out of memory";
  if (typeof status === "string") return `it was killed by ${status}`;
  // On Windows, V8 gives this code and no words.
  if (status >>> 0 === 0x80000003) return "V8 ended it, as it does one that is out of memory";
  const error = [...stderr.matchAll(/^(?:error|setpriv|setsid): (.*)/gm)].at(-1);
  const words = error ? `: ${escapeControls(withGrant(error[1]!, stderr.slice(error.index)))}` : "";
  // Where Deno manages node_modules, it wants every dependency before it starts.
  return `it exited with code ${status}${words}${
    stderr.includes("--cached-only") ? `. ${INSTALL}.` : ""
  }`;
}

/** `report` is all that Deno printed of the error, with its causes. */
function withGrant(line: string, report: string): string {
  const message = messageOf(line, 1000);
  const [, kind, target] = REFUSAL.exec(report) ?? [];
  if (kind === undefined) return message;
  return `${message.replace(FLAG, "").replace(/\.$/, "")}. To allow this, ${
    grantFor(kind, target)
  }`;
}
