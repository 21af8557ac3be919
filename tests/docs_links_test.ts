import { assertEquals } from "@std/assert";
import { ROOT, systemTest } from "./_helpers.ts";
import { brokenLinks, pages, read } from "./_manual.ts";

systemTest("every link of the manual leads to a file, and to a heading in it", () => {
  assertEquals(brokenLinks(ROOT), []);
});

systemTest("the README lists every page", () => {
  const readme = read("README.md");
  assertEquals(pages().filter((page) => page !== "README.md" && !readme.includes(`(${page})`)), []);
});
