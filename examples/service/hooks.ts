/** What a plugin of this service may implement. */
export interface Hooks {
  /** May change a note before it is saved. */
  beforeSave(text: string): string;
  /** Hears of each note that was saved. */
  saved(id: string): void;
  /** May answer a request in place of the service. */
  route(request: Request): Promise<Response | undefined>;
}
