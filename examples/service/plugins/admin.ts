import { Hono } from "hono";
import { z } from "zod";
import type { Hub, HubError, StartContext } from "@x/factory/hub";
import type { Env, Hooks } from "../hooks.ts";
import { visits } from "../visits.ts";

/** The other keys of a component choose code and rights, so they are not for a form. */
const CHANGE = z.strictObject({ enabled: z.boolean().optional(), args: z.unknown().optional() });

/** Lists the components, and switches and configures the optional ones. */
export default class Admin implements Partial<Hooks> {
  #app = new Hono<Env>();

  start({ hub }: StartContext<Hooks>): void {
    this.#app.use("/admin/*", async (context, next) => {
      if (!visits.fetch().hasToken) return context.text("Set NOTES_TOKEN to use this.", 403);
      await next();
    });
    this.#app.get("/admin/components", (context) => context.json(listing(hub)));
    this.#app.patch("/admin/components/:name", async (context) => {
      const name = context.req.param("name");
      const status = hub.status().get(name);
      if (status === undefined) return context.notFound();
      if (!status.optional) return context.text("The service cannot do without that.", 403);
      const change = CHANGE.safeParse(await context.req.json().catch(() => undefined));
      if (!change.success) return context.text('Send JSON with "enabled" or "args".', 400);
      try {
        await hub.configure(name, change.data);
        return context.json(listing(hub)[name]);
      } catch (error) {
        const { info, issues } = error as HubError;
        return context.json({ error: info, issues }, 422);
      }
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
