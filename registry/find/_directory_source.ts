import type { LogLike } from "../../base/log_like.ts";
import { foldName } from "../../internal/names.ts";
import { changeTimeOf } from "../../internal/platform/host.ts";
import { dirname, fromFileUrl, toFileUrl } from "../../internal/platform/native_path.ts";
import { escapeControls, quote } from "../../internal/quote.ts";
import {
  type Listing,
  type PluginFile,
  type Scan,
  scan,
  type ScanOptions,
  UNNAMED,
} from "./_scan.ts";
import type { Answer, Found, Listed, Source } from "../core/source.ts";
import { broken } from "./_broken.ts";

type FolderState = "there" | "missing" | "changed";

const CHANGED = "it has changed since it was read, so call reload()";

/** Decides what is there from a listing, because a failed import cannot tell absent from broken. */
export class DirectorySource implements Source {
  readonly runsCode = false;
  #path: string;
  #options: ScanOptions & { log?: LogLike };
  #scanning: Promise<Scan> | undefined;
  #completing: Promise<Listing> | undefined;
  /** The latest listing, and the latest that was whole, which is still watched while the other grows. */
  #last: Listing | undefined;
  #lastWhole: Listing | undefined;
  /** The latest listing, once it is whole and until it is forgotten. */
  #whole: Listing | undefined;
  #isReloading = false;
  #atLastMiss: FolderState | undefined;
  #warnedOf = new Set<string>();
  #skips = new WeakMap<Listing, Map<string, string[]>>();

  /** `label` is the directory's URL, which ends in a slash. */
  constructor(readonly label: string, options: ScanOptions & { log?: LogLike }) {
    this.#path = fromFileUrl(label);
    this.#options = options;
  }

  find(name: string, spellings: string[]): Answer {
    const whole = this.#whole;
    if (whole === undefined) return this.#readAndFind(name, spellings);
    for (const spelling of spellings) {
      const found = this.#lookUp(whole, name, spelling);
      if (found) return found;
    }
  }

  async list(): Promise<Listed[]> {
    const { files, unreadable } = await this.#listing();
    return [
      ...[...files.keys()].map((name) => this.#choose(name, files.get(name)!)),
      ...Array.from(
        unreadable,
        ([name, { path }]) => ({ name, spelling: name, location: `${toFileUrl(path)}/` }),
      ),
    ];
  }

  async absence(spellings: string[], plural: (count: number) => string): Promise<string> {
    const listing = await this.#listing();
    const late = spellings.some((spelling) => this.#hasChanged(listing, foldName(spelling)));
    this.#atLastMiss = late ? "changed" : listing.exists ? "there" : "missing";
    if (!listing.exists) return late ? CHANGED : "no such directory";
    if (!this.#skips.has(listing)) this.#skips.set(listing, skipsByName(listing));
    const skips = this.#skips.get(listing)!;
    const keys = skips.size === 0 ? [] : spellings.flatMap((spelling) => {
      const parts = looseName(spelling).split(".");
      return [...parts.map((_, end) => `${parts.slice(0, end + 1).join(".")}/`), parts.join(".")];
    });
    const reasons = new Set(keys.flatMap((key) => skips.get(key) ?? []));
    return [plural(listing.files.size), ...reasons, ...late ? [CHANGED] : []].join("; ");
  }

  /** What `absence` last saw of the folder. */
  get atLastMiss(): FolderState | undefined {
    return this.#atLastMiss;
  }

  /** A folder that has not been read yet has no earlier state to compare with, so the files' times decide. */
  async lateNames(): Promise<string[]> {
    if (this.#scanning === undefined || this.#completing) return [];
    const known = new Set(this.#last?.files.keys());
    const { files, since } = await this.#listing();
    const isLate = ({ path }: PluginFile) =>
      [dirname(path), path].every((each) => changeTimeOf(each) > since);
    return [...files].filter(([name, claims]) => !known.has(name) && claims.every(isLate)).map((
      [name],
    ) => name);
  }

  forget(): void {
    this.#isReloading ||= this.#last !== undefined;
    this.#scanning = this.#completing = this.#whole = undefined;
  }

  folders(): string[] {
    return [this.#path, ...this.#last?.folders ?? [], ...this.#lastWhole?.folders ?? []];
  }

  roots(): string[] {
    return [
      this.#path,
      ...this.#last?.linked.keys() ?? [],
      ...this.#lastWhole?.linked.keys() ?? [],
    ];
  }

  async #readAndFind(name: string, spellings: string[]): Promise<Found | undefined> {
    // A reload must know every link, since what they lead to is reloaded too.
    if (this.#isReloading) await this.#listing();
    const { listing, reach } = await this.#scan();
    for (const spelling of spellings) {
      const reading = reach(foldName(spelling));
      if (reading) await reading;
      const found = this.#lookUp(listing, name, spelling);
      if (found) return found;
    }
  }

  #lookUp({ files, unreadable }: Listing, name: string, spelling: string): Found | undefined {
    const key = foldName(spelling);
    const claims = files.get(key);
    if (claims) return this.#choose(name, claims);
    if (unreadable.size === 0) return undefined;
    for (const [prefix, { path, fault }] of unreadable) {
      if (!`${key}.`.startsWith(`${prefix}.`)) continue;
      return broken({ name, spelling, location: `${toFileUrl(path)}/` }, fault);
    }
  }

  /** Whether a folder that could hold a plugin of this name has changed since it was listed. */
  #hasChanged({ subfolders, since }: Listing, name: string): boolean {
    const parts = name.split(".");
    const below = parts.flatMap((_, end) =>
      subfolders.get(parts.slice(0, end + 1).join(".")) ?? []
    );
    try {
      return [this.#path, ...below.map(({ path }) => path)].some((path) =>
        changeTimeOf(path) > since
      );
    } catch {
      // This is only for a hint, which must not replace the error that it belongs to.
      return false;
    }
  }

  #scan(): Promise<Scan> {
    return this.#scanning ??= scan(this.#path, this.#options).then((scan) => {
      this.#last = scan.listing;
      this.#warn(scan.listing);
      return scan;
    }, (error) => {
      this.forget();
      throw error;
    });
  }

  #listing(): Promise<Listing> {
    const scanning = this.#scan();
    return this.#completing ??= scanning.then(async ({ listing, reachAll }) => {
      await reachAll();
      if (this.#scanning === scanning) this.#whole = listing;
      this.#warn(listing);
      this.#warnedOf = new Set([...this.#warnedOf].filter((way) => listing.skipped.has(way)));
      return this.#lastWhole = listing;
    });
  }

  #warn({ skipped }: Listing): void {
    for (const [way, reason] of skipped) {
      if (reason !== UNNAMED || this.#warnedOf.has(way)) continue;
      this.#warnedOf.add(way);
      this.#options.log?.warn(`Skipped ${quote(this.#path + way)}: ${reason}`);
    }
  }

  /** Most paths need no escaping, and making a URL object for each of thousands is slow. */
  #urlOf(path: string): string {
    const rest = path.slice(this.#path.length);
    return path.startsWith(this.#path) && /^[\w./-]+$/.test(rest)
      ? this.label + rest
      : toFileUrl(path).href;
  }

  #choose(name: string, claims: PluginFile[]): Found {
    const hasRivals = claims.length > 1;
    if (hasRivals) claims.sort((a, b) => a.rank - b.rank || (a.path < b.path ? -1 : 1));
    const { spelling, fault, path, isEntry } = claims[0]!;
    const location = this.#urlOf(path);
    const shadows = hasRivals ? claims.slice(1).map(({ path }) => this.#urlOf(path)) : [];
    if (hasRivals && claims.some((claim) => claim.spelling !== spelling)) {
      const files = [location, ...shadows].join(" and ");
      return broken(
        { name, spelling, location, also: claims.map((claim) => claim.spelling) },
        new Error(`${files} spell one name in different ways. Keep one.`),
      );
    }
    if (fault !== undefined) return broken({ name, spelling, location }, fault);
    const folder = isEntry ? this.#path + spelling : undefined;
    return {
      name,
      spelling,
      location,
      shadows,
      origin: { kind: "file", url: location, path, folder, root: this.#path },
    };
  }
}

/** The name that somebody would try for a file, even though it cannot have one. */
function looseName(spelling: string): string {
  return foldName(spelling.replace(/[^\p{L}\p{M}\p{N}./]+/gu, "_")).replace(/(?<=^|\.)[._]+/g, "");
}

/** Why each file is no plugin, by its loose name. That of a folder ends in a slash. */
function skipsByName({ skipped }: Listing): Map<string, string[]> {
  const skips = new Map<string, string[]>();
  for (const [way, reason] of skipped) {
    const stem = way.replace(/(?<=[^/])(?:\.d)?\.\w+$/, "");
    const keys = way.endsWith("/")
      ? [`${looseName(way.slice(0, -1))}/`]
      : [stem, stem.replace(/\.(?:test|spec|bench)$/, "")].map(looseName);
    for (const key of keys) {
      skips.set(key, [...skips.get(key) ?? [], `skipped ${escapeControls(way)}: ${reason}`]);
    }
  }
  return skips;
}
