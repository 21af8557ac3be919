/** Carries Cap'n Web's messages as lines over a pair of pipes. `read` gives the part that it has filled. */
export function lineTransport(
  read: (buffer: Uint8Array<ArrayBuffer>) => Promise<Uint8Array<ArrayBuffer>>,
  write: (bytes: Uint8Array) => void,
): { send(message: string): Promise<void>; receive(): Promise<string> } {
  const [encoder, decoder] = [new TextEncoder(), new TextDecoder()];
  let [buffer, lines, rest] = [new ArrayBuffer(65_536), [] as string[], ""];
  return {
    send: (message) => Promise.resolve(write(encoder.encode(`${message}\n`))),
    async receive() {
      while (lines.length === 0) {
        const bytes = await read(new Uint8Array(buffer));
        buffer = bytes.buffer;
        lines = decoder.decode(bytes, { stream: true }).split("\n");
        lines[0] = rest + lines[0];
        rest = lines.pop()!;
      }
      return lines.shift()!;
    },
  };
}
