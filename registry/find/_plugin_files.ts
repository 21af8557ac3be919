import { foldName, isName } from "../../internal/names.ts";
import { canImport } from "../../internal/platform/modules.ts";

/** In order of precedence. */
const EXTENSIONS = ["ts", "tsx", "mts", "js", "jsx", "mjs", "cjs", "cts"];
const FOLDER_MODULES = ["mod", "index"];

/** What a file offers to be. Of two files with one spelling, the lower rank wins. */
export interface Claim {
  /** The path from the top of the directory, without extension or `/mod`. */
  spelling: string;
  rank: number;
  /** Whether it stands for its folder. */
  isEntry: boolean;
}

/** The entry that a manifest names comes after a file of the folder's name, and before `mod`. */
export const ENTRY_RANK = EXTENSIONS.length - 0.5;
/** Added to the rank of a file that this runtime cannot import. */
const UNUSABLE = 100;
/** An entry that is missing comes after any file that is there. */
export const MISSING_RANK = 2 * UNUSABLE;

export function isModule(file: string): boolean {
  return file.includes(".") && EXTENSIONS.includes(file.slice(file.lastIndexOf(".") + 1));
}

/** Why a file or folder is private by convention, if it is. */
export function whyHidden(entry: string): string | undefined {
  if (entry[0] === "_" || entry[0] === ".") return `its name starts with "${entry[0]}"`;
  return entry === "node_modules" ? "it holds packages" : undefined;
}

/**
 * Gives a file's claim, or the reason that it has none. `folder` is the way from the top of the
 * directory to the file: `""`, or such as `"a/b/"`.
 */
export function claimOf(folder: string, file: string, anyExtension: boolean): Claim | string {
  const dot = file.lastIndexOf(".");
  const stem = file.slice(0, dot);
  const extension = file.slice(dot + 1);
  const order = dot < 0 ? -1 : EXTENSIONS.indexOf(extension);
  if (order < 0) return "it is not JavaScript or TypeScript";
  if (stem.endsWith(".d")) return "it only declares types";
  if (/(?:^|[._])(?:test|bench)$|\.spec$/.test(stem)) {
    return "it is named like a test or a benchmark";
  }
  const kind = folder === "" ? 0 : FOLDER_MODULES.indexOf(stem) + 1;
  return {
    spelling: kind === 0 ? folder + stem : folder.slice(0, -1),
    rank: kind * EXTENSIONS.length + order + (anyExtension || canImport(extension) ? 0 : UNUSABLE),
    isEntry: kind > 0,
  };
}

/** The canonical name of a spelling, if it is one that could be asked for. */
export function nameFor(spelling: string): string | undefined {
  if (/^[a-z][a-z\d_]{0,99}$/.test(spelling)) return spelling;
  const unscoped = spelling.replace(/^@(?=[^/]+\/)/, "");
  if (!isName(unscoped)) return undefined;
  const name = foldName(unscoped);
  return isName(name) && !/(?:^|\.)_/.test(name) ? name : undefined;
}
