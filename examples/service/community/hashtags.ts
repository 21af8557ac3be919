import type { Hooks } from "../hooks.ts";

export default function hashtags(): Partial<Hooks> {
  return { annotate: (text) => text.match(/#\p{L}+/gu)?.join(" ") ?? "" };
}
