// Renders a dashboard file on the terminal. Each entry names a widget, which is looked for first in
// the widgets folder beside that file, and then among the built-in ones beside this program.
import { Exception, FileLogger, Widgets } from "@x/factory";
import { codec } from "@x/factory/codec";
import { file } from "@x/factory/fs";
import { plain, type Widget } from "./widget.ts";

interface Dashboard {
  title?: string;
  widgets: { type?: string }[];
}

function isDashboard(value: unknown): value is Dashboard {
  const { widgets } = Object(value);
  return Array.isArray(widgets) && widgets.every((entry) => typeof entry?.type === "string");
}

function reason(error: unknown): string {
  const text = error instanceof Exception ? error.info : (error as Error).message;
  return text.split("\n").map(plain).join("\n");
}

const source = file(Deno.args[0] || new URL("./sample/dashboard.json", import.meta.url));
const log = new FileLogger({
  filenameFormat: "logs/dashboard-<DATE>.log",
  system: "dashboard",
  maxFiles: 7,
});
const widgets = new Widgets({
  path: [source.parent.directory("widgets").absolute(), "./widgets/"],
  type: (made: Partial<Widget>) => typeof made.render === "function",
  log,
});

try {
  const dashboard = await source.read({ codec: await codec("jsonc") });
  if (!isDashboard(dashboard)) {
    throw new Error(`${source} must have "widgets": a list of objects, each with a "type".`);
  }
  // One broken widget takes its own place on the dashboard, and the others still show.
  const panels = await Promise.all(dashboard.widgets.map(async (entry) => {
    try {
      return (await widgets.widget<Widget>(entry)).render().map(plain).join("\n");
    } catch (error) {
      Deno.exitCode = 1;
      return `! ${reason(error)}`;
    }
  }));
  console.log([`== ${plain(dashboard.title ?? "Dashboard")} ==`, ...panels].join("\n\n"));
  log.info(`Rendered ${panels.length} widgets from ${source}`);
  console.error(`\nLogged to ${log.expandFilename()}`);
} catch (error) {
  log.error(error);
  console.error(reason(error));
  Deno.exitCode = 1;
}
