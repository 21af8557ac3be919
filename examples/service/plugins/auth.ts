import { Hono } from "hono";
import { bearerAuth } from "hono/bearer-auth";
import { z } from "zod";
import type { Env, Hooks } from "../hooks.ts";
import { visits } from "../visits.ts";

export const before = ["notes", "stats", "admin"];
export const schema = z.strictObject({ token: z.string() });

/** With a token, a request must bear it. A client that does is trusted to say who its user is. */
export default function auth({ token }: { token: string }): Partial<Hooks> {
  const app = new Hono<Env>();
  if (token) app.use(bearerAuth({ token }));
  app.use((context, next) => {
    const visit = visits.fetch();
    visit.user = context.req.header("x-user") ?? "guest";
    visit.hasToken = token !== "";
    return next();
  });
  return { routes: () => app };
}
