// Where each object is inside a value that a plugin has sent.
import { isObject, isPlainObject } from "../../internal/kinds.ts";
import { clip, keyPath } from "../../internal/quote.ts";

/**
 * One step of a path: a key, and the place of the object that has the key. It keeps no object
 * alive.
 */
export interface Place {
  key: string | number;
  outer: Place | undefined;
}

/** Returns the shortest path to each object inside a value, through arrays and plain objects. */
export function placesIn(
  value: unknown,
  belongsToHost: (object: object) => boolean,
): Map<object, Place | undefined> {
  const places = new Map<object, Place | undefined>(isObject(value) ? [[value, undefined]] : []);
  for (const [object, outer] of places) {
    const isList = Array.isArray(object);
    if ((!isList && !isPlainObject(object)) || belongsToHost(object)) continue;
    for (const [key, item] of isList ? object.entries() : Object.entries(object)) {
      if (isObject(item) && !places.has(item)) places.set(item, { key, outer });
    }
  }
  return places;
}

/** Such as `$.users[0].since`. */
export function pathOf(place: Place): string {
  const keys = [];
  for (let at: Place | undefined = place; at; at = at.outer) keys.push(at.key);
  return clip(keyPath(["$", ...keys.reverse()]), 1000);
}
