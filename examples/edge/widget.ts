/** What belongs to one request. Each request's scope builds its own. */
export class Visit {
  readonly id: string = crypto.randomUUID();
}

/** A widget is built for one request, and gives HTML. */
export interface Widget {
  render(): string;
}
