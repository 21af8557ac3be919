import { Hono } from "hono";
import type { StartContext } from "@x/factory/hub";
import type { Env, Hooks, Note } from "../hooks.ts";
import { visits } from "../visits.ts";
import type Store from "./store.ts";

export default class Notes implements Partial<Hooks> {
  static needs = ["store"];
  #app = new Hono<Env>();

  constructor(_args: unknown, readonly needs: { store: Store }) {}

  start({ hub }: StartContext<Hooks>): void {
    const { notes } = this.needs.store;
    this.#app.post("/notes", async (context) => {
      const id = await notes.create(await hub.pipe("beforeSave", await context.req.text()));
      await hub.call("saved", id);
      return context.text(id, 201, { "x-user": visits.fetch().who() });
    });
    this.#app.get("/notes/:id{[\\da-f]{32}}", async (context) => {
      const note = await notes.fetch(context.req.param("id"));
      return note === undefined ? context.notFound() : context.text(note);
    });
    this.#app.get("/notes/:id{[\\da-f]{32}}/annotations", async (context) => {
      const note = await notes.fetch(context.req.param("id"));
      if (note === undefined) return context.notFound();
      // A plugin that throws loses its own annotation, and not the others'.
      const answers = await hub.settle("annotate", note);
      const given = answers.filter((answer) => answer.status === "fulfilled");
      return context.json(Object.fromEntries(given.map(({ name, value }) => [name, value])));
    });
    this.#app.get("/notes/export/:format", async (context) => {
      const response = await hub.first("exportAs", context.req.param("format"), this.#all());
      return response ?? context.notFound();
    });
    this.#app.get("/notes", (context) => {
      // The body is written after the handler returns, so the request's scope is held until it ends.
      const [visit, hold] = [visits.fetch(), context.var.scope.hold()];
      const { readable, writable } = new TransformStream<Uint8Array>();
      const send = async () => {
        const writer = writable.getWriter();
        const line = (text: string) => writer.write(new TextEncoder().encode(`${text}\n`));
        try {
          for (const id of await notes.ids()) await line(id);
          await line(`for ${visit.who()}`);
          await writer.close();
        } catch (error) {
          await writer.abort(error);
        }
      };
      send().finally(() => hold[Symbol.dispose]());
      return context.body(readable);
    });
  }

  routes(): Hono<Env> {
    return this.#app;
  }

  async *#all(): AsyncGenerator<Note> {
    const { notes } = this.needs.store;
    for (const id of await notes.ids()) {
      const text = await notes.fetch(id);
      if (text !== undefined) yield { id, text };
    }
  }
}
