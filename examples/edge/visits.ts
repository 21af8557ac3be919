import { Depot } from "@x/factory/depot";
import { Visit } from "./widget.ts";

/** A widget fetches the current visit from here, so nothing has to pass it along. */
export const visits: Depot<Visit> = new Depot({
  create: () => new Visit(),
  perScope: true,
  defaultKey: "current",
});
