// Broken on purpose: its dictionary is missing. The service runs without it, and says why.
import type { Hooks } from "../hooks.ts";

export default class Spelling implements Partial<Hooks> {
  #known = new Set<string>();

  async start(): Promise<void> {
    const text = await Deno.readTextFile(new URL("./_words.txt", import.meta.url));
    this.#known = new Set(text.split(/\s+/));
  }

  annotate(text: string): string {
    return text.split(/\s+/).filter((word) => !this.#known.has(word)).join(" ");
  }
}
