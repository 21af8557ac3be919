// Says what to do about an error of a plugin's process, in the words of this library.
import { isError } from "../../internal/kinds.ts";
import { escapeControls, messageOf, quote } from "../../internal/quote.ts";

const INSTALL = 'Install the project\'s dependencies, as with "deno install"';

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

/** Rewrites Deno's words for a refusal. */
export function addAdvice(error: unknown, circumstances: Circumstances): void {
  const advice = isError(error) && adviceFor(error, circumstances);
  if (!advice || error.message.includes(advice)) return;
  const words = error.message.replace(FLAG, "").replace(/\.$/, "");
  const hint = /^Requires env/.test(words) ? '. With denied: "absent", it would seem unset' : "";
  const value = `${words}${hint}. The plugin ${quote(circumstances.plugin)} is isolated. ${advice}`;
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
      ? `It downloads nothing. ${INSTALL}.`
      : `It downloads nothing. If the host has this dependency, install it, as with "deno install". To allow this, ${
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

  return `add to its grants: { ${kind === "all" ? "run" : kind}: ${items} }.`;
}

/** Why a process ended by itself, from its status and the last that it printed. */
export function causeOf(status: number | string, stderr: string): string {
  if (/out of memory|heap limit/i.test(stderr)) return "it ran out of memory";
  if (typeof status === "string") return `it was killed by ${status}`;
  // On Windows, V8 gives this code and no words.
  if (status >>> 0 === 0x80000003) return "V8 ended it, as it does one that is out of memory";
  const error = [...stderr.matchAll(/^(?:error|setpriv|setsid): (.*)/gm)].at(-1)?.[1];
  const words = error ? `: ${escapeControls(withGrant(messageOf(error, 1000)))}` : "";
  // Where Deno manages node_modules, it wants every dependency before it starts.
  return `it exited with code ${status}${words}${
    stderr.includes("--cached-only") ? `. ${INSTALL}.` : ""
  }`;
}

function withGrant(message: string): string {
  const [, kind, target] = REFUSAL.exec(message) ?? [];
  if (kind === undefined) return message;
  return `${message.replace(FLAG, "")}. To allow this, ${grantFor(kind, target)}`;
}
