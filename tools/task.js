// Runs the npm scripts on a machine that has only Node: installs Deno from npm if need be, and
// points it at the npm build of @std, so that JSR need not be reachable.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const [task, ...args] = process.argv.slice(2);

function run(command, args, options) {
  const { status, error } = spawnSync(command, args, { stdio: "inherit", cwd: root, ...options });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}

function install(folder, ...command) {
  // npm writes this file last, so an install that was cut short is done again.
  if (existsSync(join(root, folder, "node_modules/.package-lock.json"))) return;
  run("npm", [...command, "--include=dev", "--no-audit", "--no-fund"], {
    cwd: join(root, folder),
    stdio: ["ignore", 2, 2],
    shell: process.platform === "win32",
  });
}

function deno(command, args, cwd = root) {
  const config = ["--config", join(root, "deno.json")];
  const imports = ["--import-map", join(root, "tools/npm_imports.json")];
  const bin = join(root, "tools/deno/node_modules/deno/bin.cjs");
  run(process.execPath, [bin, command, ...config, ...imports, ...args], { cwd });
}

install("tools/deno", "ci", "--ignore-scripts");
if (task === "start") {
  const main = join(root, "examples/dashboard/main.ts");
  // INIT_CWD is where npm was called, which is what a relative file name means to the user.
  deno(
    "run",
    ["--quiet", "--allow-read", "--allow-write", "--allow-run", main, ...args],
    process.env.INIT_CWD,
  );
} else if (task === "test") {
  install(".", "ci", "--ignore-scripts");
  install("tools/runtimes", "install");
  const needsJsr = "tests/log/std_log_test.ts";
  console.log(`Left out: ${needsJsr} needs jsr:@std/log. "deno test -A" runs it.`);
  // A zone with an odd offset and summer time, so that nothing passes only because it runs in UTC.
  process.env.TZ ??= "America/St_Johns";
  // Many tests wait for a timer or a process, so one more than the cores keeps them all busy.
  process.env.DENO_JOBS ??= `${availableParallelism() + 1}`;
  deno("test", ["-A", "--parallel", `--ignore=${needsJsr},dist,**/node_modules`, ...args]);
} else if (task === "bench") {
  deno("run", ["-A", "bench/main.ts", ...args]);
} else if (task === "deno") {
  deno(args[0], args.slice(1));
} else {
  throw new Error(`There is no task "${task}". The tasks are start, test, bench and deno.`);
}
