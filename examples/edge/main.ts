// The entry point for Deno and Deno Deploy: deno run --allow-net main.ts [port] [hostname]
import app from "./app.ts";

const [port = "8000", hostname] = Deno.args;
const interrupted = new Promise<void>((resolve) => Deno.addSignalListener("SIGINT", resolve));
const server = Deno.serve({ port: Number(port), hostname }, app.fetch);

await interrupted;
// Requests that are under way get two of the five seconds that Deploy allows. Without a limit,
// Deno 2.5 would wait for ever on a connection that has sent nothing yet.
await Promise.race([server.shutdown(), new Promise((resolve) => setTimeout(resolve, 2000))]);
console.log("Stopped");
Deno.exit();
