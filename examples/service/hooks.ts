import type { Hono } from "hono";
import type { DepotScope } from "@x/factory/depot";

/** What each request's context holds. */
export interface Env {
  Variables: { scope: DepotScope };
}

export interface Note {
  id: string;
  text: string;
}

/** What a plugin of this service may implement. */
export interface Hooks {
  /** Gives its routes or middleware, the same object each time. They are mounted in hook order. */
  routes(): Hono<Env>;
  /** May change a note before it is saved. */
  beforeSave(text: string): string;
  /** Says something about a note. */
  annotate(text: string): string | Promise<string>;
  /** Writes all the notes in a format, or gives nothing for one that it does not know. */
  exportAs(format: string, notes: AsyncIterable<Note>): Response | undefined;
  /** Hears of each note that was saved. */
  saved(id: string): void;
}
