import type { Hooks } from "../hooks.ts";
import type Store from "./store.ts";

export default class Stats implements Partial<Hooks> {
  #sinceStart = 0;

  constructor(_args: unknown, readonly needs: { store: Store }) {}

  saved(): void {
    this.#sinceStart++;
  }

  async route(request: Request): Promise<Response | undefined> {
    if (new URL(request.url).pathname !== "/stats") return undefined;
    return Response.json({
      total: (await this.needs.store.notes.ids()).length,
      sinceStart: this.#sinceStart,
    });
  }
}
