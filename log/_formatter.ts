import { escapeControls } from "../base/_quote.ts";
import type { LogLevel } from "./level.ts";
import { isError, joinText, toData, toText } from "./_values.ts";

/** Makes one line, without the line break. */
export type Formatter = (
  time: number,
  level: LogLevel,
  message: unknown,
  details: readonly unknown[],
) => string;

export function formatter(
  format: string,
  system: string,
  timeText: (time: number) => string,
): Formatter {
  return format === "json" ? json(system, timeText) : template(format, system, timeText);
}

function template(format: string, system: string, timeText: (time: number) => string): Formatter {
  // The format is split once, so nothing in a message is ever read as a placeholder.
  const pieces = format.split(/<(time|level|message)>/).map((piece, index) =>
    index % 2 === 0 ? escapeControls(piece.split("<system>").join(system)) : piece
  );
  return (time, level, message, details) => {
    let line = pieces[0]!;
    for (let index = 1; index < pieces.length; index += 2) {
      const field = pieces[index];
      if (field === "message") line += escapeControls(joinText(message, details));
      else line += field === "time" ? timeText(time) : level;
      line += pieces[index + 1];
    }
    return line;
  };
}

function json(system: string, timeText: (time: number) => string): Formatter {
  return (time, level, message, details) => {
    const record: Record<string, unknown> = { time: timeText(time), system, level, message };
    if (typeof message !== "string" || details.length > 0) {
      const error = [message, ...details].find(isError);
      const data = details.filter((detail) => error === undefined || detail !== error).map(toData);
      record.error = toData(error);
      record.message = isError(message) ? toText(Object(record.error).message) : toText(message);
      if (data.length > 0) record.data = data;
    }
    return escapeControls(JSON.stringify(record));
  };
}
