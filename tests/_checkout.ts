import { copySync } from "@std/fs";
import { ROOT } from "./_helpers.ts";

/** Copies what a clone has, except the tests and the tools. */
export function copyCheckout(to: string): void {
  Deno.mkdirSync(to, { recursive: true });
  for (const { name } of Deno.readDirSync(ROOT)) {
    if (/^(\.git|node_modules|dist|coverage|logs|tools|tests)$/.test(name)) continue;
    copySync(ROOT + name, `${to}/${name}`);
  }
}
