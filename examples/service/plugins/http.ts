import { z } from "zod";
import type { Hub, StartContext } from "@x/factory/hub";
import type { Hooks } from "../hooks.ts";
import type Store from "./store.ts";

export default class Http {
  static needs = ["store"];
  // A variable always gives a string, so the schema converts it.
  static schema = z.strictObject({ port: z.coerce.number().int().min(0).max(65_535) });
  #server: Deno.HttpServer | undefined;

  constructor(readonly args: { port: number }, readonly needs: { store: Store }) {}

  start({ hub }: StartContext<Hooks>): void {
    this.#server = Deno.serve(
      {
        hostname: "127.0.0.1",
        port: this.args.port,
        onListen: ({ port }) => console.log(`Notes at http://127.0.0.1:${port}/`),
      },
      (request) => this.#answer(hub, request),
    );
  }

  async stop(): Promise<void> {
    await this.#server?.shutdown();
  }

  async #answer(hub: Hub<Hooks>, request: Request): Promise<Response> {
    const { notes } = this.needs.store;
    const { pathname } = new URL(request.url);
    if (request.method === "POST" && pathname === "/notes") {
      const id = await notes.create(await hub.pipe("beforeSave", await request.text()));
      await hub.call("saved", id);
      return new Response(id, { status: 201 });
    }
    const id = /^\/notes\/([\da-f]{32})$/.exec(pathname)?.[1];
    const note = id && await notes.fetch(id);
    if (note !== undefined) return new Response(note);
    return await hub.first("route", request) ?? new Response("Not found", { status: 404 });
  }
}
