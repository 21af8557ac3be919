import { assertEquals } from "@std/assert";
import { copySync, existsSync } from "@std/fs";
import { encodeHex } from "@std/encoding/hex";
import { canRun, PERMITTED, ROOT, run, systemTest, tree, WINDOWS } from "./_helpers.ts";
import { thisPackage } from "./_jsr.ts";

const installed = `${ROOT}/tools/runtimes/node_modules`;

export const OLD_DENO = `${installed}/deno/deno`;
export const BUN = `${installed}/.bin/bun`;
export const WORKERD = `${installed}/.bin/workerd`;

/** The reason to skip a test that needs this runtime, if it is not there. */
export function lacks(runtime: string): string | false {
  return !canRun(runtime, "--version") &&
    (WINDOWS
      ? "needs other runtimes, which are installed for Linux"
      : 'needs the runtimes that "npm test" installs');
}

const certificates = PERMITTED && Deno.env.get("NODE_EXTRA_CA_CERTS");
const OLD_DENO_ENV: Record<string, string> = {
  // Deno 2.5 does not read Node's variable for extra certificates, which a proxy for npm may need.
  ...certificates && { DENO_CERT: certificates },
  // It compiles some modules to other text, so its coverage would spoil that of all other processes.
  // With this, it goes to the working directory, which must be a temporary one.
  ...PERMITTED && Deno.env.get("DENO_COVERAGE_DIR") && { DENO_COVERAGE_DIR: "." },
};

/** The variables that a runtime needs. */
export function envFor(command: string): Record<string, string> {
  return command === OLD_DENO ? OLD_DENO_ENV : {};
}

export const RUNTIMES = {
  deno: [PERMITTED ? Deno.execPath() : "deno", "run", "-qA"],
  "deno 2.5": [OLD_DENO, "run", "-qA"],
  node: ["node"],
  bun: [BUN, "--no-install"],
};
export type Runtime = keyof typeof RUNTIMES;

/** A test of isolation, once with this Deno as the plugins' executable and once with Deno 2.5. */
export function withEachDeno(name: string, fn: (executable: string) => Promise<void>): void {
  systemTest(name, () => fn(Deno.execPath()));
  systemTest(`${name}, in Deno 2.5`, () => fn(OLD_DENO), lacks(OLD_DENO));
}

let building: Promise<string> | undefined;

/** The folder of the npm package, built from the source as it is now. All test files share it. */
export function builtPackage(): Promise<string> {
  return building ??= build();
}

async function build(): Promise<string> {
  const inputs = ["package.json", "tools/build_npm.js", "tools/specifiers.js"];
  const source = [thisPackage(), inputs.map((name) => Deno.readTextFileSync(ROOT + name))];
  const bytes = new TextEncoder().encode(JSON.stringify(source));
  const digest = encodeHex(await crypto.subtle.digest("SHA-1", bytes));
  const cache = `${ROOT}node_modules/.cache/x-factory`;
  const home = `${cache}/${digest}`;
  Deno.mkdirSync(cache, { recursive: true });
  // Test files run side by side.
  using lock = Deno.openSync(`${cache}/lock`, { create: true, write: true });
  await lock.lock(true);
  if (!existsSync(`${home}/package.json`)) {
    const { code, err } = await run("node", [`${ROOT}tools/build_npm.js`, `${home}/dist`]);
    assertEquals(code, 0, err);
    Deno.copyFileSync(`${ROOT}package.json`, `${home}/package.json`);
  }
  return home;
}

/** Links the npm package into the node_modules of a folder, so that a runtime compiles it only once. */
export async function installLibrary(folder: string): Promise<void> {
  Deno.mkdirSync(`${folder}/node_modules/@x`, { recursive: true });
  Deno.symlinkSync(await builtPackage(), `${folder}/node_modules/@x/factory`);
}

/** The same with a copy, whose modules are not those of any other. */
export async function copyLibrary(folder: string): Promise<void> {
  const home = `${folder}/node_modules/@x/factory`;
  Deno.mkdirSync(`${folder}/node_modules/@x`, { recursive: true });
  copySync(await builtPackage(), home);
  Deno.symlinkSync(`${ROOT}node_modules`, `${home}/node_modules`);
}

/** Links real packages, which `npm test` has installed, into the node_modules of a folder. */
export function linkPackages(folder: string, ...names: string[]): void {
  Deno.mkdirSync(`${folder}/node_modules`, { recursive: true });
  for (const name of names) {
    Deno.symlinkSync(`${installed}/${name}`, `${folder}/node_modules/${name}`);
  }
}

/** The files of an ES module package that is installed in `folder`. */
export function npmPackage(folder: string, files: Record<string, string>, manifest: object = {}) {
  const name = folder.replace(/^.*node_modules\//, "");
  const all = {
    "package.json": JSON.stringify({ name, version: "1.0.0", type: "module", ...manifest }),
    ...files,
  };
  return Object.fromEntries(Object.entries(all).map(([file, text]) => [`${folder}/${file}`, text]));
}

/** What each script of `onEveryRuntime` starts with. `id` gives a plugin's id, or its error's class. */
const PRELUDE = `import assert from "node:assert/strict";
  import * as fs from "node:fs";
  import process from "node:process";
  import { Registry } from "@x/factory/registry";
  const id = (registry, name) => registry.item(name).then((made) => made.id, (error) => error.name);
  const ids = (registry, names) => Promise.all(names.split(" ").map((name) => id(registry, name))).then((all) => all.join(" "));
  const plugin = (id) => "export default class { id = " + JSON.stringify(id) + " }";
  async function until(condition) {
    for (let waits = 0; !await condition(); waits++) {
      assert.ok(waits < 2000, "Gave up waiting for " + condition);
      await new Promise((go) => setTimeout(go, 10));
    }
  }`;

export interface Scenario {
  /** The project. It is an ES module package unless it has a package.json of its own. */
  files: Record<string, string>;
  /** What is asserted. `RUNTIME` is the name of the runtime. */
  script: string;
  main?: string;
  only?: Runtime[];
  /** Whether the library must be a copy inside the project, and not a link. */
  isCopied?: boolean;
  prepare?(dir: ReturnType<typeof tree>): unknown;
}

/** Runs a script in a project that has the npm package installed, on each runtime. */
export function onEveryRuntime(name: string, scenario: Scenario): void {
  const { files, script, main = "main.js", only = Object.keys(RUNTIMES) as Runtime[] } = scenario;
  systemTest(name, async (t) => {
    for (const runtime of only) {
      await t.step(runtime, async () => {
        using dir = tree({
          "package.json": '{ "type": "module" }',
          ...files,
          [main]:
            `${PRELUDE}\nconst RUNTIME = "${runtime}";\n${script}\nconsole.log("all is well");`,
        });
        await (scenario.isCopied ? copyLibrary : installLibrary)(dir.root);
        await scenario.prepare?.(dir);
        const [command, ...flags] = RUNTIMES[runtime];
        const { code, out, err } = await run(command!, [...flags, dir.path(main)], {
          cwd: dir.root,
        });
        assertEquals([code, out.endsWith("all is well\n")], [0, true], out + err);
      });
    }
  }, lacks(BUN));
}
