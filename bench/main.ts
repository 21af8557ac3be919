// Runs each group in a process of its own, so that none warms or bloats the engine for the next.
import { CONFIG } from "../tests/_helpers.ts";

const GROUPS = [
  "lookup",
  "scopes",
  "items",
  "trees",
  "loading",
  "hooks",
  "changes",
  "isolation",
  "logging",
  "startup",
  "files",
  "growth",
  "memory",
];
const unknown = Deno.args.filter((group) => !GROUPS.includes(group));
if (unknown.length > 0) {
  console.error(`There is no group ${unknown.join(" or ")}. The groups are: ${GROUPS.join(", ")}.`);
  Deno.exit(2);
}

console.log(
  `Deno ${Deno.version.deno} on ${Deno.build.target}, ${navigator.hardwareConcurrency} cores`,
);
for (const group of Deno.args.length > 0 ? Deno.args : GROUPS) {
  const args = [
    "run",
    "-qA",
    "--v8-flags=--expose-gc",
    ...CONFIG,
    `${import.meta.dirname}/${group}.ts`,
  ];
  if (!(await new Deno.Command(Deno.execPath(), { args }).spawn().status).success) {
    Deno.exitCode = 1;
  }
}
