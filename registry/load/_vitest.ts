import { hostProcess, isDeno } from "../../internal/platform/runtime.ts";

export const VITEST_ADVICE =
  "Under Vitest, a plugin that this library imports is neither compiled nor mocked, and gets its " +
  'own copy of your modules. Pass the option "importer": (s) => import(s).';

/** Whether this library's imports go past a Vitest that is running. Vitest rewrites those of code that it loads itself. */
export function bypassesVitest(): boolean {
  if (isDeno || !hostProcess()?.env.VITEST) return false;
  return /\bimport\(/.test(String((specifier: string) => import(specifier)));
}
