import { npmPackage, onEveryRuntime } from "../_runtimes.ts";

/** Exports as esbuild writes them for CommonJS: getters, which no runtime can spot in the text. */
const bundled = (exports: string) =>
  `const all = ${exports}, out = Object.defineProperty({}, "__esModule", { value: true });
  for (const name in all) Object.defineProperty(out, name, { get: () => all[name], enumerable: true });
  module.exports = out;`;
const DECLARED = `needs: ["db"], before: "last",
  schema: { "~standard": { validate: (args) => args.bad ? { issues: [{ message: "no" }] } : { value: "checked" } } }`;
const MAKE = "(args, needs) => ({ id: () => args + Object.keys(needs) })";

onEveryRuntime("what a CommonJS plugin exports beside itself counts, however it was built", {
  files: {
    "p/bundle.cjs": bundled(`{ default: ${MAKE}, ${DECLARED} }`),
    "p/named.cjs": bundled(`{ named: ${MAKE}, ${DECLARED} }`),
    "p/list.cjs": `class List { constructor(...args) { return (${MAKE})(...args) } }
      Object.assign(module.exports, { List, ${DECLARED} })`,
  },
  script: `
    const { Hub } = await import("@x/factory/hub");
    const items = { db: () => ({}), last: () => ({ id: () => "last" }) };
    for (const type of ["bundle", "named", "list"]) {
      const make = (args) => new Hub({ path: "./p/", items, components: { last: {}, it: { type, args }, db: {} } });
      assert.deepEqual(await make({}).call("id"), ["checkeddb", "last"], type);
      await assert.rejects(make({ bad: true }).start(), /components.it.args: no/);
    }`,
});

const HUB = `const { Hub } = await import("@x/factory/hub");
  const lines = [], note = (line) => lines.push(line);
  const log = { debug() {}, info() {}, warn: note, error: note };`;
const part = (id: string) => `export default () => ({ id: () => "${id}" })`;

onEveryRuntime("watch picks up code that was removed and built again", {
  files: { "dist/a.js": part("1"), "dist/kit/index.js": part("1") },
  script: `${HUB}
    const hub = new Hub({ path: "./dist/", components: { a: {}, kit: {} }, log });
    await hub.start();
    hub.watch();
    for (const id of ["2", "3"]) {
      const before = String(await hub.call("id"));
      lines.length = 0;
      fs.rmSync("dist", { recursive: true });
      await until(() => lines.some((line) => /Cannot find.*last good/.test(line)));
      assert.equal(String(await hub.call("id")), before);
      fs.mkdirSync("dist/kit", { recursive: true });
      for (const file of ["dist/a.js", "dist/kit/index.js"]) {
        fs.writeFileSync(file, ${JSON.stringify(part("ID"))}.replace("ID", id));
      }
      await until(async () => String(await hub.call("id")) === id + "," + id);
    }
    await hub.stop();`,
});

const PACKAGES = {
  "package.json": '{ "type": "module", "dependencies": { "h-x": "1", "@acme/h-y": "1" } }',
  ...npmPackage("node_modules/h-x", {
    "index.js": 'export { default } from "./x.js"',
    "x.js": part("x"),
  }),
  ...npmPackage("node_modules/@acme/h-y", { "index.js": part("y") }),
};

onEveryRuntime("autoload knows a package by its short name and by its full one", {
  files: PACKAGES,
  script: `${HUB}
    const called = async (components) => {
      const hub = new Hub({ base: import.meta, path: "deps:h-{name}", autoload: true, components, log });
      return String(await hub.call("id").finally(() => hub.stop()));
    };
    assert.equal(await called({}), "y,x");
    for (const name of ["x", "h-x", "H_X"]) {
      assert.equal(await called({ [name]: false }), "y");
      assert.equal(await called({ [name]: {} }), "x,y");
      assert.equal(await called({ mine: { type: name } }), "x,y");
      assert.equal(await called({ mine: { type: name, enabled: false } }), "y");
      assert.equal(await called({ "acme.y": { needs: name } }), "x,y");
    }
    assert.equal(await called({ "@acme/h-y": false }), "x");
    assert.equal(await called({ "@acme/h-y": { needs: "x" }, "h-x": {} }), "x,y");
    assert.deepEqual(lines, []);
    assert.equal(await called({ "h-z": false }), "y,x");
    assert.match(lines.join("|"), /^The component "h-z" is switched off, but autoload finds no plugin[^|]*$/);`,
});

onEveryRuntime("a restart after its package was upgraded says that the process must restart", {
  files: PACKAGES,
  script: `${HUB}
    const hubs = [["deps:h-{name}", "x"], ["./node_modules/", "h-x"]].map(([path, type]) =>
      new Hub({ base: import.meta, path, filter: { include: [type] }, depth: 1, components: { it: { type } } })
    );
    for (const hub of hubs) await hub.start().then(() => hub.restart("it"));
    fs.writeFileSync("node_modules/h-x/x.js", ${JSON.stringify(part("new"))});
    fs.writeFileSync("node_modules/h-x/package.json", '{ "name": "h-x", "version": "2.0.0", "type": "module" }');
    for (const hub of [...hubs, ...hubs]) {
      await assert.rejects(hub.restart("it"), { name: "LoadError", message: /The process must restart/ });
      assert.deepEqual(await hub.call("id"), ["x"]);
    }`,
});

onEveryRuntime("a rollback gets the port that the failed version had opened", {
  files: {},
  script: `${HUB}
    const net = await import("node:net"), { once } = await import("node:events");
    const openers = [async (port, signal) => {
      const server = net.createServer().listen({ host: "127.0.0.1", port });
      signal.addEventListener("abort", () => server.close());
      await once(server, "listening");
      return { port: server.address().port, close: () => once(server.close(), "close") };
    }];
    if (globalThis.Deno) {
      openers.push((port, signal) => {
        const server = Deno.serve({ hostname: "127.0.0.1", port, signal, onListen() {} }, () => new Response());
        return { port: server.addr.port, close: () => server.shutdown() };
      });
    }
    for (const open of openers) {
      let port = 0, lives = 0;
      const http = () => ({
        async start({ signal }) {
          this.server = await open(port, signal);
          port = this.server.port;
          if (++lives === 2) throw new Error("boom");
        },
        stop() { return this.server.close() },
        id: () => lives,
      });
      const hub = new Hub({ items: { http }, components: { http: {} } });
      await hub.start();
      await assert.rejects(hub.restart("http"), /boom/);
      assert.deepEqual(await hub.call("id"), [3]);
      await hub.stop();
    }`,
});

onEveryRuntime("hooks may await restarts, and timers are outsiders, with no stack to tell by", {
  files: {},
  script: `${HUB}
    Error.stackTraceLimit = 0;
    const sleep = (ms) => new Promise((go) => setTimeout(go, ms));
    const timers = [];
    const db = () => ({
      start() { timers.push(sleep(1).then(() => hub.call("id"))) },
      stop() { this.stopped = true },
      async id(work) { await work?.(); return this.stopped ? "stopped" : "db" },
    });
    const web = () => ({ start: () => sleep(30), id: () => "web" });
    const admin = () => ({ ask: () => sleep(1).then(() => hub.restart("db")) });
    const components = { admin: {}, db: {}, web: { needs: "db" } };
    const hub = new Hub({ items: { admin, db, web }, components, stopTimeout: 3_600_000 });
    await hub.start();
    const slow = hub.call("id", () => sleep(50));
    await Promise.all([hub.call("ask"), hub.call("ask"), hub.call("id", () => hub.restart("web"))]);
    for (const call of [slow, ...timers]) assert.deepEqual(await call, ["db", "web"]);
    await hub.stop();`,
});
