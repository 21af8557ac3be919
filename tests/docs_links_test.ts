import { assertEquals } from "@std/assert";
import { existsSync } from "@std/fs";
import { dirname } from "@std/path";
import { ROOT, systemTest } from "./_helpers.ts";
import { pages, proseOf, read } from "./_manual.ts";

const anchorsOf = (page: string) =>
  Array.from(
    proseOf(page).matchAll(/^#+ (.*)/gm),
    ([, title]) => title!.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-"),
  );

systemTest("every link of the manual leads to a file, and to a heading in it", () => {
  const broken = [];
  for (const page of pages()) {
    for (const [link, target, anchor] of proseOf(page).matchAll(/\]\(([^)#]*)#?([^)]*)\)/g)) {
      const file = target ? `${dirname(page)}/${target}` : page;
      const works = existsSync(ROOT + file) && (!anchor || anchorsOf(file).includes(anchor));
      if (!works) broken.push(`${page}: ${link}`);
    }
  }
  assertEquals(broken, []);
});

systemTest("the README lists every page", () => {
  const readme = read("README.md");
  assertEquals(pages().filter((page) => page !== "README.md" && !readme.includes(`(${page})`)), []);
});
