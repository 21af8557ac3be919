// Renders a dashboard file on the terminal. Each entry names a widget, which is looked for first in
// the widgets folder beside that file, and then among the built-in ones beside this program.
// One that is only in the community folder beside the file runs isolated, with no rights.
// With --schema it prints the file's JSON Schema instead, which gives completion in an editor.
import { Exception, FileLogger, type TreeError, Widgets } from "@x/factory";
import { codec } from "@x/factory/codec";
import { file } from "@x/factory/fs";
import { IsolatedRegistry } from "@x/factory/isolate";
import { failed, plain, type Widget } from "./widget.ts";

const given = Deno.args.find((arg) => arg !== "--schema");
const source = file(given || new URL("./sample/dashboard.json", import.meta.url));
const log = new FileLogger({
  filenameFormat: "logs/dashboard-<DATE>.log",
  system: "dashboard",
  maxFiles: 7,
});

await using community = new IsolatedRegistry<Widget>({
  item: "widget",
  path: source.parent.directory("community").absolute(),
  timeout: 10_000,
  log,
});

/** A plain widget that has the isolated one draw its lines. */
function bridge(name: string): (options: object) => Promise<Widget> {
  return async (options) => {
    if (Deno.permissions.querySync({ name: "run", command: Deno.execPath() }).state !== "granted") {
      return { render: () => [`(${name} is left out: isolating it needs --allow-run)`] };
    }
    await using widget = await community.item(name, options);
    const lines = await widget.render();
    return { render: () => lines };
  };
}

/** A faulty widget takes its own place on the dashboard, and the others still show. */
function standIn({ issues, info }: TreeError): Widget {
  const faults = issues?.map(({ path, message }) => `${path.join(".")}: ${message}`) ?? [info];
  return { render: () => faults.flatMap(failed) };
}

try {
  const bridges = new Map((await community.list()).map((name) => [name, bridge(name)]));
  const widgets = new Widgets({
    path: [source.parent.directory("widgets").absolute(), "./widgets/", bridges],
    type: (made: Partial<Widget>) => typeof made.render === "function",
    log,
  });

  if (Deno.args.includes("--schema")) {
    // The file's root is no node, so it has a schema of its own around that of the nodes.
    const { $ref, ...schema } = await widgets.treeSchema();
    const properties = { title: { type: "string" }, widgets: { type: "array", items: { $ref } } };
    console.log(JSON.stringify({ ...schema, type: "object", properties, required: ["widgets"] }));
  } else {
    const { title, widgets: children } = Object(await source.read({ codec: await codec("jsonc") }));
    if (!Array.isArray(children)) throw new Error(`${source} must have "widgets": a list.`);
    const root = { type: "dashboard", title: title ?? "Dashboard", widgets: children };
    const dashboard = await widgets.buildTree<Widget>(root, { standIn });
    console.log(dashboard.render().map(plain).join("\n"));
    log.info(`Rendered ${children.length} widgets from ${source}`);
    console.error(`\nLogged to ${log.expandFilename()}`);
  }
} catch (error) {
  log.error(error);
  const text = error instanceof Exception ? error.info : (error as Error).message;
  console.error(text.split("\n").map(plain).join("\n"));
  Deno.exitCode = 1;
}
