// Ends a CI run. It reads Deno's JUnit and LCOV reports, fails on a skipped test or on too little
// coverage, and prints the count of tests as its last line.
import { readFileSync } from "node:fs";
import process from "node:process";

const MINIMUM = 95;
const [junit, lcov] = process.argv.slice(2).map((path) => readFileSync(path, "utf8"));

const cases = junit.split("<testcase ").slice(1);
const failed = cases.filter((text) => /<(failure|error)\b/.test(text));
const skipped = cases.filter((text) => text.includes("<skipped"));
for (const text of skipped) {
  console.error(`Skipped, which CI does not allow: ${/name="([^"]*)"/.exec(text)[1]}`);
}

const sum = (key) =>
  [...lcov.matchAll(new RegExp(`^${key}:(\\d+)`, "gm"))].reduce(
    (total, [, n]) => total + Number(n),
    0,
  );
const percent = 100 * sum("LH") / sum("LF");
console.log(
  `Line coverage of the source: ${percent.toFixed(1)}% (at least ${MINIMUM}% is required)`,
);

const passed = cases.length - failed.length - skipped.length;
console.log(
  `${passed} passed, ${failed.length} failed${
    skipped.length > 0 ? `, ${skipped.length} skipped` : ""
  }`,
);
if (passed === 0 || passed < cases.length || !(percent >= MINIMUM)) process.exitCode = 1;
