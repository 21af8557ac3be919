// How live settings name the plugin that they were made for, without holding a variable's value.
import type { createHash } from "node:crypto";
import { foldScoped } from "../../internal/names.ts";
import { builtin } from "../../internal/platform/runtime.ts";
import type { Component } from "./_component.ts";

const DIGEST = "sha256:";

/** The name of a component's plugin, or a digest of that name if it comes from a variable. */
export function tagOf({ type, typeAsWritten }: Component): string {
  return type === typeAsWritten ? type : digestOf(type);
}

/** Whether a tag names this component's plugin, in any spelling. */
export function isTagOf(tag: string, { type }: Component): boolean {
  return tag.startsWith(DIGEST) ? tag === digestOf(type) : foldScoped(tag) === foldScoped(type);
}

function digestOf(type: string): string {
  const crypto = builtin<{ createHash: typeof createHash }>("node:crypto");
  return DIGEST + crypto.createHash("sha256").update(foldScoped(type)).digest("hex");
}
