// Which of the host's variables a plugin's process gets.
import { readableEnvironment } from "../../internal/platform/child_process.ts";
import { isGranted } from "../grants.ts";
import type { Grants } from "../types.ts";

/**
 * The variables that locate Deno, its cache and its packages. A plugin still needs a grant to read
 * one.
 */
const RUNTIME_VARIABLES =
  /^(?:PATH|HOME|USERPROFILE|LOCALAPPDATA|SYSTEMROOT|XDG_CACHE_HOME|DENO_DIR|DENO_COMPAT|JSR_URL|NPM_CONFIG_REGISTRY|TZ|LANG|LC_ALL)$/i;
const NETWORK_VARIABLES =
  /^(?:DENO_CERT|DENO_TLS_CA_STORE|NODE_EXTRA_CA_CERTS|(?:HTTPS?|NO)_PROXY)$/i;

export interface Environment {
  inherits(variable: string): boolean;
  env: Record<string, string>;
  /**
   * The variables that a list grants, with each `*` expanded. Undefined if the host cannot expand
   * it.
   */
  listed: string[] | undefined;
}

export function environmentFor(grants: Grants): Environment {
  const list = Array.isArray(grants.env) ? grants.env : [];
  const names = list.filter((each) => !each.endsWith("*"));
  const prefixes = list.filter((each) => each.endsWith("*")).map((each) => each.slice(0, -1));
  const hasPrefix = (variable: string) => prefixes.some((prefix) => variable.startsWith(prefix));
  const isOnline = isGranted(grants.net) || isGranted(grants.import);
  const all = prefixes.length === 0 ? {} : readableEnvironment();
  return {
    inherits: (variable) =>
      grants.env === true || names.includes(variable) || hasPrefix(variable) ||
      RUNTIME_VARIABLES.test(variable) || (isOnline && NETWORK_VARIABLES.test(variable)),
    env: { NO_COLOR: "1", DENO_NO_UPDATE_CHECK: "1", DENO_KV_DB_MODE: "memory" },
    listed: all && list.length > 0 ? [...names, ...Object.keys(all).filter(hasPrefix)] : undefined,
  };
}
