import { encodeHex } from "@std/encoding/hex";
import { walkSync } from "@std/fs";
import { relative } from "@std/path";
import { ROOT } from "./_helpers.ts";

export interface Package {
  exports: Record<string, string>;
  files: Record<string, string>;
}

export function thisPackage(): Package {
  const skip = [/^(?:\.|node_modules|dist|tests|tools|bench|examples)/];
  const paths = [...walkSync(ROOT, { exts: [".ts"], skip: [/node_modules/] })]
    .map(({ path }) => relative(ROOT, path)).filter((path) => !skip[0]!.test(path));
  return {
    exports: JSON.parse(Deno.readTextFileSync(`${ROOT}/deno.json`)).exports,
    files: Object.fromEntries(
      paths.map((path) => [`/${path}`, Deno.readTextFileSync(`${ROOT}/${path}`)]),
    ),
  };
}

/** Serves packages on loopback as JSR would. Give `env` to a Deno process to make it use them. */
export async function serveJsr(packages: Record<string, Package>) {
  const version = "0.1.0";
  const routes = new Map<string, string>();
  for (const [name, { exports, files }] of Object.entries(packages)) {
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
    const { pathname } = new URL(request.url);
    const type = pathname.endsWith(".ts") ? "text/typescript" : "application/json";
    if (routes.has(pathname)) {
      return new Response(routes.get(pathname), { headers: { "content-type": type } });
    }
    // Where the tests themselves take @std from JSR, so must the package under test.
    const fromJsr = pathname.startsWith("/@std/") &&
      import.meta.resolve("@std/assert").includes("jsr");
    return fromJsr ? fetch(`https://jsr.io${pathname}`) : new Response(null, { status: 404 });
  });
  return {
    env: { JSR_URL: `http://127.0.0.1:${server.addr.port}` },
    [Symbol.asyncDispose]: () => server.shutdown(),
  };
}

/** An application's `deno.json` with this project's `@std`, but which does not know the checkout. */
export function appConfig(imports: Record<string, string> = {}): string {
  const file = import.meta.resolve("@std/assert").includes("deno-std")
    ? "tools/npm_imports.json"
    : "deno.json";
  const std = JSON.parse(Deno.readTextFileSync(`${ROOT}/${file}`)).imports;
  return JSON.stringify({ lock: false, imports: { ...std, ...imports } });
}
