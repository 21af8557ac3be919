import { assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { InvalidError, strftime } from "../../mod.ts";
import { canRun, fails, run, SEEDED, systemTest, tree } from "../_helpers.ts";

Deno.test("strftime leaves what is no code, and refuses what is no date", async () => {
  assertEquals(strftime("%Q %%Y 100% %Z %", new Date(0), { timeZone: "UTC" }), "%Q %Y 100% UTC %");
  assertEquals(strftime("%H", new Date(2026, 0, 2, 13)), "13");
  await fails(() => strftime("%Y", new Date(NaN)), InvalidError, "valid Date");
});

systemTest("property: strftime agrees with GNU date", async () => {
  const format = [
    ..."aAbBcCdDeFgGhHIjklmMNpPqrRsStTuUVwWxXyYz%",
    ":z",
    "3N",
    "6N",
    "-d",
    "_m",
    "0e",
    "^a",
    "^B",
    "-j",
    "6Y",
    "10A",
  ].map((code) => `%${code}`).join("|");
  const newYears = Array.from(
    { length: 120 },
    (_, i) => Date.UTC(2000 + (i / 8 | 0), 0, i % 8 - 3, 12),
  );
  const times = [
    ...await fc.sample(
      fc.noBias(fc.integer({ min: Date.UTC(1990, 0), max: Date.UTC(2024, 0) })),
      SEEDED,
    ),
    ...newYears,
  ];
  using dir = tree({ times: times.map((time) => `@${(time / 1000).toFixed(3)}\n`).join("") });
  for (const timeZone of ["UTC", "America/St_Johns", "Europe/Berlin", "Australia/Lord_Howe"]) {
    const { out } = await run("date", ["-f", dir.path("times"), `+${format}`], {
      env: { TZ: timeZone, LC_ALL: "C" },
    });
    assertEquals(
      times.map((time) => strftime(format, new Date(time), { timeZone })),
      out.trimEnd().split("\n"),
    );
  }
}, !canRun("date", "--version") && "needs GNU date");
