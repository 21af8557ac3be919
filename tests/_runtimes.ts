import { canRun, PERMITTED, ROOT } from "./_helpers.ts";

const installed = `${ROOT}/tools/runtimes/node_modules`;

export const OLD_DENO = `${installed}/deno/deno`;
export const BUN = `${installed}/.bin/bun`;
export const WORKERD = `${installed}/.bin/workerd`;

/** The reason to skip a test that needs this runtime, if it is not there. */
export function lacks(runtime: string): string | false {
  return !canRun(runtime, "--version") && 'needs the runtimes that "npm test" installs';
}

/** Deno 2.5 does not read Node's variable for extra certificates, which a proxy for npm may need. */
export const OLD_DENO_ENV: Record<string, string> = PERMITTED && Deno.env.get("NODE_EXTRA_CA_CERTS")
  ? { DENO_CERT: Deno.env.get("NODE_EXTRA_CA_CERTS")! }
  : {};
