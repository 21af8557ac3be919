import { PERMITTED, ROOT } from "../_helpers.ts";
import { linkPackages, onEveryRuntime } from "../_runtimes.ts";

onEveryRuntime("each shape of plugin gives what it does in the host, or its listed error", {
  files: {
    "p/shapes.js": PERMITTED ? Deno.readTextFileSync(`${ROOT}tests/fixtures/shapes.js`) : "",
    "p/component.js": 'import make from "./shapes.js"; export default () => ({ make })',
  },
  prepare: (dir) => linkPackages(dir.root, "hono", "remark", "remark-toc"),
  script: `
    const { Hub } = await import("@x/factory/hub");
    const { IsolatedRegistry, lend } = await import("@x/factory/isolate");
    const { SHAPES } = await import("./p/shapes.js");
    const warnings = [];
    const log = { debug() {}, info() {}, warn: (line) => warnings.push(line), error() {} };
    const finding = { base: import.meta, path: "./p/", log };
    const executable = RUNTIME.startsWith("deno") ? undefined : ${
    JSON.stringify(PERMITTED && Deno.execPath())
  };
    const plain = new Registry(finding);
    const isolated = new IsolatedRegistry({ ...finding, executable, timeout: 20_000 });
    const hub = new Hub({ ...finding, executable, components: { component: { isolate: true } } });
    const ways = {
      isolated: (...args) => isolated.item("shapes", ...args),
      hub: (...args) => hub.first("make", ...args),
    };
    const failures = [];
    // Waiting for a plugin's signal is no call, and so does not keep the host alive.
    const alive = setInterval(() => {}, 1000);
    for (const [name, { use, error }] of Object.entries(SHAPES)) {
      const expected = await use((...args) => plain.item("shapes", name, ...args), lend);
      for (const [way, item] of Object.entries(ways)) {
        const using = use((...args) => item(name, ...args), lend);
        const checking = error ? assert.rejects(using, error) : using.then((got) => assert.deepEqual(got, expected));
        await checking.catch((cause) => failures.push(way + ", " + name + ": " + cause.stack));
      }
    }
    clearInterval(alive);
    await Promise.all([hub.stop(), isolated.close()]);
    assert.equal([...failures, ...warnings].join("\\n"), "");`,
});
