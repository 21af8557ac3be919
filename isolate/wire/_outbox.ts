export interface SendOptions {
  isAnswer: boolean;
  /** Whether it has changes to lent data, which no later ones may pass. */
  hasChanges?: boolean;
  /** Hears why the message is dropped, if a `Blob` in it cannot be read. */
  onUnread?(cause: unknown): void;
}

/** Keeps messages in order while the bytes of a `Blob`, which can only be awaited, are read. */
export class Outbox {
  #waiting = 0;
  #waitingChanges = 0;
  #last: Promise<void> = Promise.resolve();

  constructor(readonly write: (line: string, bytes: Uint8Array[], isAnswer: boolean) => void) {}

  send(
    line: string,
    parts: (Uint8Array | Blob)[],
    { isAnswer, hasChanges, onUnread }: SendOptions,
  ): void {
    if (this.#waiting === 0 && areBytes(parts)) return this.write(line, parts, isAnswer);
    const changes = hasChanges ? 1 : 0;
    this.#waiting++;
    this.#waitingChanges += changes;
    this.#last = this.#last
      .then(() => Promise.all(parts.map(bytesOf)))
      .then((bytes) => this.write(line, bytes, isAnswer), onUnread)
      .finally(() => {
        this.#waiting--;
        this.#waitingChanges -= changes;
      });
  }

  /** For a message whose sender will not go back to its event loop before the answer. It goes past those that wait. */
  sendNow(line: string, parts: (Uint8Array | Blob)[]): void {
    if (!areBytes(parts)) {
      throw new TypeError("a lent function cannot be given a Blob. Pass its bytes or its stream()");
    }
    if (this.#waitingChanges > 0) {
      throw new TypeError(
        "changes to a lent object are waiting behind a Blob. Await the call that has the Blob first",
      );
    }
    this.write(line, parts, false);
  }
}

function areBytes(parts: (Uint8Array | Blob)[]): parts is Uint8Array[] {
  return parts.every((part) => part instanceof Uint8Array);
}

async function bytesOf(part: Uint8Array | Blob): Promise<Uint8Array> {
  if (part instanceof Uint8Array) return part;
  const { size } = part;
  const bytes = new Uint8Array(await part.arrayBuffer());
  if (bytes.length !== size) throw new RangeError("a Blob does not have the size that it states");
  return bytes;
}
