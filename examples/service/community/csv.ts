// It runs isolated, with no grant. The notes stream in from the service, and the lines stream out.
import type { Hooks, Note } from "../hooks.ts";

/** A spreadsheet would take a note that starts with one of these for a formula. */
const FORMULA = /^[=+\-@\t\r]/;

async function* lines(notes: AsyncIterable<Note>): AsyncGenerator<string> {
  yield "id,text\r\n";
  for await (const { id, text } of notes) {
    yield `${id},"${text.replace(FORMULA, "'$&").replaceAll('"', '""')}"\r\n`;
  }
}

export default function csv(): Partial<Hooks> {
  return {
    exportAs(format, notes) {
      if (format !== "csv") return undefined;
      const body = ReadableStream.from(lines(notes)).pipeThrough(new TextEncoderStream());
      return new Response(body, { headers: { "content-type": "text/csv" } });
    },
  };
}
