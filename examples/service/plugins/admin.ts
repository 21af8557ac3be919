import { type Context, Hono } from "hono";
import { z } from "zod";
import { Exception } from "@x/factory/base";
import type { ComponentContext, Hub, HubError } from "@x/factory/hub";
import type { Env, Hooks } from "../hooks.ts";
import { visits } from "../visits.ts";

/** The other keys of a component choose code and rights, so they are not for a form. */
const FORM = z.strictObject({
  enabled: z.union([z.boolean(), z.string()]).nullish(),
  args: z.unknown().optional(),
});
const NEW = z.strictObject({ name: z.string().regex(/^[a-z]\w{0,39}$/), type: z.string() });

/** The API of an admin page. It may change only the optional components. */
export default class Admin implements Partial<Hooks> {
  #app = new Hono<Env>().basePath("/admin").onError(answerFor);

  start({ hub }: ComponentContext<Hooks>): void {
    const app = this.#app;
    app.use(async (context, next) => {
      if (!visits.fetch().hasToken) return context.text("Set NOTES_TOKEN to use this.", 403);
      await next();
    });
    app.use("/components/:name/*", async (context, next) => {
      const status = hub.status().get(context.req.param("name"));
      if (status === undefined) return context.notFound();
      if (!status.optional) return context.text("The service cannot do without that.", 403);
      await next();
    });

    app.get("/plugins", async (context) => {
      const plugins = await hub.catalog();
      return context.json(plugins.map(({ location: _, ...shown }) => shown));
    });
    app.get("/components", (context) => context.json(listing(hub)));

    app.post("/components", async (context) => {
      const { name, type } = NEW.parse(await context.req.json());
      if (hub.status().has(name)) return context.text("That name is taken.", 409);
      // It stays off until its form has been filled in, and gets no grant and no other component.
      await hub.patch(name, { type, enabled: false, optional: true, isolate: true, needs: [] });
      return context.json(listing(hub)[name], 201);
    });

    app.get("/components/:name/form", async (context) => {
      const name = context.req.param("name");
      const { description, version, jsonSchema } = await hub.describe(name);
      const { enabled, args } = hub.settings(name);
      return context.json({ description, version, schema: jsonSchema, values: { enabled, args } });
    });

    // The body is what the form holds. A `null` gives a key back to app.yaml.
    app.patch("/components/:name", async (context) => {
      const name = context.req.param("name");
      await hub.patch(name, FORM.parse(await context.req.json()));
      return context.json(listing(hub)[name]);
    });

    app.delete("/components/:name", async (context) => {
      await hub.remove(context.req.param("name"));
      return context.body(null, 204);
    });
  }

  routes(): Hono<Env> {
    return this.#app;
  }
}

function listing(hub: Hub<Hooks>): Record<string, object> {
  return Object.fromEntries(
    Array.from(hub.status(), ([name, status]) => [name, { ...status, error: status.error?.info }]),
  );
}

function answerFor(error: Error, context: Context): Response {
  if (error instanceof SyntaxError) return context.json({ error: "Send JSON." }, 400);
  if (error instanceof z.ZodError) return context.json({ error: z.prettifyError(error) }, 400);
  if (!(error instanceof Exception)) throw error;
  const { info, issues, code } = error as HubError;
  return context.json({ error: info, issues, code }, 422);
}
