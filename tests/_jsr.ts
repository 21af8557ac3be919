import { encodeHex } from "@std/encoding/hex";
import { walkSync } from "@std/fs";
import { fromFileUrl, relative } from "@std/path";
import { ROOT } from "./_helpers.ts";

export interface Package {
  /** 0.1.0 by default. */
  version?: string;
  exports: Record<string, string>;
  files: Record<string, string>;
}

const jsrConfig = () => JSON.parse(Deno.readTextFileSync(`${ROOT}/deno.json`));

export function thisPackage(root = ROOT): Package {
  const unpublished = /^(?:\.|node_modules|dist|tests|tools|bench|examples)/;
  const paths = [...walkSync(root, { exts: [".ts"], skip: [/node_modules|[\\/]\.git$/] })]
    .map(({ path }) => relative(root, path).replaceAll("\\", "/")).filter((path) =>
      !unpublished.test(path)
    );
  return {
    exports: jsrConfig().exports,
    files: Object.fromEntries(
      paths.map((path) => [`/${path}`, Deno.readTextFileSync(`${root}/${path}`)]),
    ),
  };
}

/** This package as JSR stores it: each import is written out, so that it needs no import map. */
export function publishedPackage(root = ROOT): Package {
  const { exports, files } = thisPackage(root);
  const imports = npmImports();
  const inFull = (text: string) =>
    text.replace(/(?<=\bfrom "|\bimport\(")[^"]+/g, (name) => imports[name] ?? name);
  return {
    version: jsrConfig().version,
    exports,
    files: Object.fromEntries(Object.entries(files).map(([path, text]) => [path, inFull(text)])),
  };
}

/** The `@std` modules that this project uses, as JSR packages that re-export their npm build. */
export async function stdPackages(): Promise<Record<string, Package>> {
  const packages: Record<string, Package> = {};
  for (const [specifier, target] of Object.entries<string>(npmImports())) {
    const [, name, subpath] = /^(@std\/[^/]+)(.*)/.exec(specifier) ?? [];
    if (name === undefined) continue;
    const version = jsrConfig().imports[name].split("^")[1];
    const { exports, files } = packages[name] ??= { version, exports: {}, files: {} };
    exports[`.${subpath}`] = `.${subpath}/mod.ts`;
    // The npm build has no types, so the compiler would find no names behind `export *`.
    const names = Object.keys(await import(target));
    files[`${subpath}/mod.ts`] = `export { ${names.join(", ")} } from "${target}";`;
  }
  return packages;
}

/** Serves packages on loopback as JSR would. Give `env` to a Deno process to make it use them. */
export async function serveJsr(packages: Record<string, Package>) {
  const routes = new Map<string, string>();
  // Deno caches by URL, and an earlier run may have served other code on the same port.
  const root = `/${crypto.randomUUID()}`;
  for (const [name, { version = "0.1.0", exports, files }] of Object.entries(packages)) {
    const manifest: Record<string, unknown> = {};
    for (const [path, text] of Object.entries(files)) {
      const bytes = new TextEncoder().encode(text);
      manifest[path] = {
        size: bytes.length,
        checksum: `sha256-${encodeHex(await crypto.subtle.digest("SHA-256", bytes))}`,
      };
      routes.set(`/${name}/${version}${path}`, text);
    }
    routes.set(`/${name}/meta.json`, JSON.stringify({ versions: { [version]: {} } }));
    routes.set(`/${name}/${version}_meta.json`, JSON.stringify({ exports, manifest }));
  }
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    const pathname = new URL(request.url).pathname.slice(root.length);
    const type = pathname.endsWith(".ts") ? "text/typescript" : "application/json";
    if (routes.has(pathname)) {
      return new Response(routes.get(pathname), { headers: { "content-type": type } });
    }
    return new Response(null, { status: 404 });
  });
  return {
    env: { JSR_URL: `http://127.0.0.1:${server.addr.port}${root}/` },
    [Symbol.asyncDispose]: () => server.shutdown(),
  };
}

const npmImports = () =>
  JSON.parse(Deno.readTextFileSync(`${ROOT}/tools/npm_imports.json`)).imports;

/** An application's `deno.json`, which does not know the checkout. The local JSR has no `@std`, so it comes from npm. */
export function appConfig(imports: Record<string, string> = {}): string {
  return JSON.stringify({ lock: false, imports: { ...npmImports(), ...imports } });
}

/** Where Deno keeps the npm build of `@std`. */
export async function npmStdFolder(): Promise<string> {
  const specifier = npmImports()["@std/path"];
  await import(specifier);
  return fromFileUrl(new URL("..", import.meta.resolve(specifier)));
}
