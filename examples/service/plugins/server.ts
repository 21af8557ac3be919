import { z } from "zod";
import type { StartContext } from "@x/factory/hub";
import type Http from "./http.ts";

export default class Server {
  static needs = ["http"];
  // Last, so that it stops first, and its requests end while all that they call still runs.
  static wants = "*";
  // A variable always gives a string, so the schema converts it.
  static schema = z.strictObject({ port: z.coerce.number().int().min(0).max(65_535) });

  constructor(readonly args: { port: number }, readonly needs: { http: Http }) {}

  start({ onReady, defer }: StartContext): void {
    onReady(() => {
      const server = Deno.serve({
        hostname: "127.0.0.1",
        port: this.args.port,
        onListen: ({ port }) => console.log(`Notes at http://127.0.0.1:${port}/`),
      }, (request) => this.needs.http.answer(request));
      defer(() => server.shutdown());
    });
  }
}
