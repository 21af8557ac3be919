// Finds a plugin's files in the stack of an error.
import { toFileUrl } from "../internal/platform/native_path.ts";

/** How many causes deep to look. A chain of causes may be a circle. */
const MAX_CAUSES = 10;

/** The `file:line:column` of the innermost frame that has one of the marks, in an error or its causes. */
export function lineIn(error: unknown, marks: string[]): string | undefined {
  for (let depth = 0; error && depth < MAX_CAUSES; depth++, error = Object(error).cause) {
    for (const frame of framesOf(error)) {
      const mark = marks.find((each) => frame.includes(each));
      if (mark === undefined) continue;
      // The query is that of a reloaded file's URL.
      return frame.slice(frame.indexOf(mark) + 1).replace(/\)$/, "").replace(
        /\?[^:/\\]*(?=:\d)/,
        "",
      );
    }
  }
}

/** The ways in which a stack's frame shows a file, or a file in a folder. */
export function marksOf(place: string): string[] {
  const forms = [place, toFileUrl(place).href].flatMap((form) => [`(${form}`, ` ${form}`]);
  return /[\\/]$/.test(place) ? forms : forms.flatMap((form) => [`${form}:`, `${form}?`]);
}

/** The lines after the message, which may be anybody's text. */
export function framesOf(error: unknown): string[] {
  const { stack, message } = Object(error);
  if (typeof stack !== "string") return [];
  const at = typeof message === "string" ? stack.indexOf(message) : -1;
  const rest = at < 0 ? stack : stack.slice(at + message.length);
  return rest.split("\n").filter((line) => /^\s+at /.test(line));
}
