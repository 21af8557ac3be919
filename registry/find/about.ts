// What can be known of a plugin without running any of it.
import { textIfAny } from "../../internal/platform/host.ts";
import { fromFileUrl, slashed } from "../../internal/platform/native_path.ts";
import type { About } from "../types.ts";
import { type Manifest, packageAbove, type Project, readOwnProject } from "./project.ts";
import type { Found, Origin } from "./source.ts";

/** `hostProjects` are those that the host is in, whose manifests are no plugin's. It throws if one cannot be read. */
export function aboutOf(found: Found, hostProjects: Project[]): About {
  const { name, spelling, location, origin } = found;
  if (origin.kind === "broken") throw origin.fault;
  const url = origin.kind === "file"
    ? origin.url
    : origin.kind === "module"
    ? origin.file
    : undefined;
  const home = url && homeOf(origin, url, hostProjects);
  const manifest = home ? manifestOf(readOwnProject(home)) : undefined;
  const description = textOf(manifest?.description) ?? found.description ??
    (url && openingParagraph(textIfAny(fromFileUrl(url)) ?? ""));
  const version = textOf(manifest?.version) ?? found.version;
  return { name, spelling, location, version, description, manifest };
}

function homeOf(origin: Origin, url: string, hostProjects: Project[]): string | undefined {
  if (origin.kind === "file" && origin.folder) return slashed(origin.folder);
  if (origin.kind === "module" || url.includes("/node_modules/")) {
    return packageAbove(url, hostProjects);
  }
  // A table names a folder's plugin by its entry.
  const folder = /\/(?:mod|index)\.\w+$/.test(url) ? fromFileUrl(new URL(".", url)) : undefined;
  return hostProjects.some((project) => project.folder === folder) ? undefined : folder;
}

/** A folder may have both, and one of them only for its tools. */
function manifestOf({ npm, deno }: Project): Manifest | undefined {
  return [npm, deno].find((each) => each?.version ?? each?.description) ?? npm ?? deno;
}

function textOf(value: unknown): string | undefined {
  return typeof value === "string" && value !== "" ? value : undefined;
}

/** The first paragraph of the doc comment that opens a module, after any other comments, on one line. */
function openingParagraph(source: string): string | undefined {
  for (const [comment] of source.matchAll(/\s+|(?:\/\/|#!).*|\/\*[^]*?\*\//gy)) {
    if (!/^\/\*\*[^/]/.test(comment)) continue;
    const lines = comment.slice(3, -2).split(/\r\n?|\n/).map((line) =>
      line.trim().replace(/^\*+/, "").trim()
    );
    const rest = lines.slice(Math.max(0, lines.findIndex(Boolean)));
    const end = rest.findIndex((line) => line === "" || line.startsWith("@"));
    return textOf(rest.slice(0, end < 0 ? undefined : end).join(" "));
  }
}
