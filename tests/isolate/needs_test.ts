import { assertEquals, assertStringIncludes } from "@std/assert";
import { Hub } from "../../hub/mod.ts";
import { InvalidError } from "../../mod.ts";
import { fails, memoryLog, systemTest, tree } from "../_helpers.ts";

function setUp(link: "needs" | "wants", keys: string) {
  const dir = tree({
    "vault.js": `export default { open: () => "gold" }`,
    "nosy.js": `export const ${link} = ["vault"];
      export default (_, { vault }) => ({ steal: () => vault.open() })`,
    "app.yaml": `path: .\ncomponents:\n  vault:\n  nosy:\n    isolate: true\n${keys}`,
  });
  const log = memoryLog();
  const warnings = () => log.lines.filter((line) => line.startsWith("warn"));
  return { ...dir, warnings, open: () => Hub.from(dir.path("app.yaml"), { log }) };
}

for (const link of ["needs", "wants"] as const) {
  systemTest(`an isolated component whose ${link} are commented out gets none`, async () => {
    for (const asked of ["needs", "wants"] as const) {
      using app = setUp(asked, `    ${link}:\n      # - vault\n`);
      await using hub = await app.open();
      await fails(() => hub.start(), InvalidError, 'asks for "vault"');
    }
  });

  systemTest(`null for ${link} in configure gives an isolated component none`, async () => {
    using app = setUp(link, `    ${link}: [vault]\n`);
    await using hub = await app.open();
    assertEquals([await hub.call("steal"), app.warnings()], [["gold"], []]);
    await fails(() => hub.configure("nosy", { [link]: null }), InvalidError, 'asks for "vault"');
  });

  systemTest(`${link} that no configuration lists cause a warning that names both`, async () => {
    using app = setUp(link, "");
    await using hub = await app.open();
    assertEquals([await hub.call("steal"), app.warnings().length], [["gold"], 1]);
    assertStringIncludes(app.warnings()[0]!, '"nosy" is isolated and asks for "vault"');
  });
}
