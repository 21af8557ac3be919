import { escape } from "@std/html/entities";

/** Markup that is safe to send. A plain string is always text. */
export class Html {
  constructor(readonly markup: string) {}
}

/** What a slot holds: text from the document, or what a widget made. */
export type Content = string | Html;

/** A template tag that escapes every value except `Html`. */
export function html(parts: TemplateStringsArray, ...values: unknown[]): Html {
  return new Html(String.raw({ raw: parts }, ...values.map(markupOf)));
}

function markupOf(value: unknown): string {
  if (Array.isArray(value)) return value.map(markupOf).join("");
  return value instanceof Html ? value.markup : escape(String(value ?? ""));
}
