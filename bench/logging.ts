import pino from "pino";
import { FileLogger } from "../mod.ts";
import { tree } from "../tests/_helpers.ts";
import { race, ratio, show, timed } from "./_measure.ts";

const LINES = 100_000;
const messages = Array.from(
  { length: 64 },
  (_, n) => `Loaded widget number ${n} from the search path`,
);
using dir = tree();
const filename = dir.path("bench.log");

/** Writing and the last flush are timed. Then the file is checked and deleted. */
async function measure(write: () => void, close: () => void): Promise<number> {
  const time = await timed(write, LINES);
  close();
  if (dir.read("bench.log").split("\n").length !== LINES + 1) throw new Error("Lines were lost");
  Deno.removeSync(filename);
  return time;
}

function ours(buffer: number, format?: string): Promise<number> {
  const log = new FileLogger({ filename, keepOpen: true, buffer, format });
  return measure(() => {
    for (let i = 0; i < LINES; i++) log.info(messages[i & 63]);
    log.flush();
  }, () => log.close());
}

function theirs(minLength: number): Promise<number> {
  const destination = pino.destination({ dest: filename, sync: true, minLength });
  // Without the pid and host name, which is its fastest and has no more fields than ours.
  const log = pino({ base: null }, destination);
  return measure(() => {
    for (let i = 0; i < LINES; i++) log.info(messages[i & 63]);
    destination.flushSync();
  }, () => destination.destroy());
}

// 8 KiB, since pino's minLength must be below its write size of 16 KiB.
for (
  const [title, buffer, least] of [["written through", 0, 1.3], [
    "buffered, 8 KiB",
    8192,
    4,
  ]] as const
) {
  const times = await race({
    FileLogger: () => ours(buffer),
    "FileLogger, JSON": () => ours(buffer, "json"),
    pino: () => theirs(buffer),
  });
  show(`A log line, ${title}`, times);
  ratio("faster than pino", times.pino! / times.FileLogger!, { least });
  ratio("as JSON, faster than pino", times.pino! / times["FileLogger, JSON"]!);
}
