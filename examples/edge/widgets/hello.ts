import { escape } from "@std/html/entities";
import type { Widget } from "../widget.ts";

export default class Hello implements Widget {
  constructor(readonly query: URLSearchParams) {}

  render(): string {
    return `<p>Hello, ${escape(this.query.get("name") ?? "world")}!</p>`;
  }
}
