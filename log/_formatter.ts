import { isError } from "../internal/kinds.ts";
import { escapeControls } from "../internal/quote.ts";
import { flatJson, jsonText } from "./_flat_json.ts";
import type { Redacted } from "./redacted.ts";
import { Copier, joinText, MAX_TEXT } from "./_values.ts";
import type { LogLevel } from "./level.ts";

const OWN_FIELDS = ["time", "system", "level", "message", "error", "data"];

/** The fields that a logger adds to each line, and the keys that it redacts. */
export class Extras {
  readonly fields: object | undefined;
  /** The fields, ready to append to a JSON line. `text` is the same for a text line. */
  readonly json: string = "";
  readonly text: string = "";

  constructor(readonly redacted: Redacted | undefined, fields?: object) {
    const data = Object.entries(Object(fields && new Copier(redacted).data(fields)));
    if (data.length === 0) return;
    this.fields = Object.fromEntries(data);
    this.text = ` ${JSON.stringify(this.fields)}`;
    this.json = data.filter(([, value]) => value !== undefined)
      .map(([key, value]) =>
        `,${jsonText(OWN_FIELDS.includes(key) ? `_${key}` : key)}:${jsonText(value)}`
      ).join("");
  }

  /**
   * Merges these extras with another logger's, for a message that one logger passes to the next.
   */
  and({ redacted, fields }: Pick<Extras, "redacted" | "fields">): Extras {
    const all = redacted && this.redacted ? redacted.and(this.redacted) : redacted ?? this.redacted;
    return new Extras(all, { ...this.fields, ...fields });
  }
}

/** Makes one line, without the line break. */
export type Formatter = (
  time: number,
  level: LogLevel,
  message: unknown,
  details: readonly unknown[],
  extras: Extras,
) => string;

export function formatter(
  format: string,
  system: string,
  timeText: (time: number) => string,
): Formatter {
  return format === "json" ? json(system, timeText) : template(format, system, timeText);
}

function template(format: string, system: string, timeText: (time: number) => string): Formatter {
  // The format is split before it is filled, so nothing in a message is ever read as a placeholder.
  const sections = escapeControls(format).split("<message>").map((text) =>
    text.split(/<(time|system|level)>/)
  );
  const around = perMoment((time, level) => {
    const fields: Record<string, string> = {
      time: timeText(time),
      system: escapeControls(system),
      level,
    };
    return sections.map((pieces) =>
      pieces.map((piece, index) => index % 2 ? fields[piece] : piece).join("")
    );
  });
  return (time, level, message, details, extras) => {
    const parts = around(time, level);
    const text = escapeControls(joinText(message, details, extras.redacted) + extras.text);
    return parts.length === 2 ? parts[0] + text + parts[1] : parts.join(text);
  };
}

/**
 * Caches the last result of `make`. Under load, many lines in a row have the same millisecond and
 * level.
 */
function perMoment<T>(
  make: (time: number, level: LogLevel) => T,
): (time: number, level: LogLevel) => T {
  let last: { time: number; level: LogLevel; made: T } | undefined;
  return (time, level) => {
    if (last?.time !== time || last.level !== level) {
      last = { time, level, made: make(time, level) };
    }
    return last.made;
  };
}

function json(system: string, timeText: (time: number) => string): Formatter {
  const opening = perMoment((time, level) =>
    escapeControls(JSON.stringify({ time: timeText(time), system, level, message: 0 })).slice(0, -2)
  );
  return (time, level, message, details, { json, redacted }) => {
    if (typeof message === "string" && message.length <= MAX_TEXT && details.length < 2) {
      const start = opening(time, level) + jsonText(message) + json;
      if (details.length === 0) return `${start}}`;
      const flat = flatJson(details[0], redacted);
      if (flat !== undefined) return `${start},"data":[${flat}]}`;
    }
    const copier = new Copier(redacted);
    const error = isError(message) ? message : details.find(isError);
    const text = error === message ? undefined : copier.text(message);
    const errorData = error && copier.data(error);
    const others = details.filter((detail) => error === undefined || detail !== error);
    const data = copier.each(others, others.length, (detail) => copier.data(detail));
    return opening(time, level) + jsonText(text ?? String(error && Object(errorData).message)) +
      json +
      (error === undefined ? "" : `,"error":${jsonText(errorData)}`) +
      (data.length === 0 ? "}" : `,"data":${jsonText(data)}}`);
  };
}
