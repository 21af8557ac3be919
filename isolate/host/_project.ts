// The flags with which a plugin's process resolves modules as its host does.
import { realPathIfAny } from "../../internal/platform/host.ts";
import { customConditions } from "../../internal/platform/modules.ts";
import { resolve } from "../../internal/platform/native_path.ts";
import { denoFlags } from "../../internal/platform/proc.ts";
import { isDeno } from "../../internal/platform/runtime.ts";
import { parsePackage } from "../../registry/find/packages.ts";
import {
  dependenciesOf,
  importsOf,
  isWorkspace,
  type Project,
} from "../../registry/find/project.ts";

export interface Lock {
  path: string;
  /** Whether the project forbids what the lock lacks. */
  isFrozen: boolean;
}

/**
 * The flags with which a host keeps its dependencies beside its `deno.json`, and not in Deno's
 * cache.
 */
const STORE_FLAG = /^--(?:vendor|node-modules-dir)(?:=\w+)?$/;

/** `projects` are those that the host is in, the nearest first. */
export function projectFlags(projects: Project[]): string[] {
  const nearest = (...names: string[]) =>
    projects.flatMap(({ folder }) => names.map((name) => folder + name)).find(realPathIfAny);
  const config = nearest("deno.json", "deno.jsonc");
  return [
    ...config
      ? [`--config=${config}`, ...denoFlags().filter((flag) => STORE_FLAG.test(flag))]
      : nearest("node_modules")
      ? ["--node-modules-dir=manual"]
      : [],
    ...customConditions().map((condition) => `--conditions=${condition}`),
  ];
}

/** The lock file that Deno uses for these projects, if there is one. */
export function lockOf(projects: Project[]): Lock | undefined {
  const flags = denoFlags();
  const root = projects.find(isWorkspace) ?? projects.find(({ deno }) => deno) ??
    (isDeno ? projects[0] : undefined);
  const setting = root?.deno?.lock;
  const flagged = flags.join("\0").match(/(?:^|\0)--lock[=\0]([^\0]+\.(?:lock|json))(?:\0|$)/)?.[1];
  if (root === undefined || (setting === false && !flagged)) return undefined;
  const { path = "deno.lock", frozen } = typeof setting === "string"
    ? { path: setting }
    : Object(setting);
  const found = flagged ? resolve(flagged) : resolve(root.folder, String(path));
  return realPathIfAny(found) ? { path: found, isFrozen: frozen === true } : undefined;
}

/** Whether a project names this package, or maps a name to it. */
export function declares(projects: Project[], specifier: string): boolean {
  const name = parsePackage(specifier)?.name;
  return name !== undefined && projects.some((project) =>
    dependenciesOf(project).has(name) ||
    [...importsOf(project)].flat().some((each) => parsePackage(each)?.name === name)
  );
}
