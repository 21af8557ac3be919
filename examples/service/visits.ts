import { Depot } from "@x/factory/depot";

/** What belongs to one request. */
export class Visit implements Disposable {
  user: string | undefined;
  /** Whether it bore the service's token. Without one set, no request does. */
  hasToken = false;
  #over = false;

  /** Who is asking. It throws unless the request has been authenticated and is still under way. */
  who(): string {
    if (this.user === undefined || this.#over) throw new Error("There is no authenticated visit");
    return this.user;
  }

  [Symbol.dispose](): void {
    this.#over = true;
  }
}

/** It is outside plugins/, so a restart never loads it again. */
export const visits: Depot<Visit> = new Depot({
  create: () => new Visit(),
  perScope: true,
  strictScopes: true,
  defaultKey: "current",
});
