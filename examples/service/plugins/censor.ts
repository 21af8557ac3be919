import { z } from "zod";
import type { Hooks } from "../hooks.ts";

export default class Censor implements Partial<Hooks> {
  static schema = z.strictObject({ words: z.array(z.string()) });

  constructor(readonly args: { words: string[] }) {}

  beforeSave(text: string): string {
    return text.replace(
      /\p{L}+/gu,
      (word) => this.args.words.includes(word.toLowerCase()) ? "*".repeat(word.length) : word,
    );
  }
}
