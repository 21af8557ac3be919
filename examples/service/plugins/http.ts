import { Hono } from "hono";
import type { Hub, StartContext } from "@x/factory/hub";
import type { Env, Hooks } from "../hooks.ts";
import { visits } from "../visits.ts";
import type Store from "./store.ts";

/** Makes one application of the routes of all the components. */
export default class Http {
  static needs = ["store"];
  #hub!: Hub<Hooks>;
  #mounted: { parts: Hono<Env>[]; app: Hono<Env> } | undefined;

  constructor(_args: unknown, readonly needs: { store: Store }) {}

  start({ hub }: StartContext<Hooks>): void {
    this.#hub = hub;
  }

  /** Each request asks the hub, so it waits out a change and then gets the new routes. */
  async answer(request: Request): Promise<Response> {
    return this.#app(await this.#hub.call("routes")).fetch(request);
  }

  #app(parts: Hono<Env>[]): Hono<Env> {
    const known = this.#mounted;
    if (
      known?.parts.length === parts.length && known.parts.every((part, at) => part === parts[at])
    ) {
      return known.app;
    }
    const app = new Hono<Env>().notFound((context) => context.text("Not found", 404));
    app.use((context, next) => visits.scope((scope) => (context.set("scope", scope), next())));
    for (const part of parts) app.route("/", part);
    app.get("/health", async (context) => {
      await this.needs.store.notes.ids();
      return context.text("ok");
    });
    this.#mounted = { parts, app };
    return app;
  }
}
