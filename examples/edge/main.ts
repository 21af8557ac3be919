// The entry point for Deno and Deno Deploy: deno run --allow-net main.ts [port] [hostname]
import app from "./app.ts";
import { visits } from "./visits.ts";

const [port = "8000", hostname] = Deno.args;
const stop = (): Promise<void> => server.shutdown();
Deno.addSignalListener("SIGINT", stop);
const server = Deno.serve({ port: Number(port), hostname }, app.fetch);

// Requests that are under way are answered before this goes on.
await server.finished;
Deno.removeSignalListener("SIGINT", stop);
await visits.close();
console.log("Stopped");
