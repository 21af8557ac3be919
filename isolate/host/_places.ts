// Where each object is inside a value that a plugin has sent.
import { isObject, isPlainObject } from "../../internal/kinds.ts";
import { clip, keyPath } from "../../internal/quote.ts";

/** A key, and the place of what has that key. It holds no object, and so keeps none alive. */
export interface Place {
  key: string | number;
  outer: Place | undefined;
}

/** The nearest place of each object inside a value, by way of its arrays and plain objects. */
export function placesIn(
  value: unknown,
  isHosts: (object: object) => boolean,
): Map<object, Place | undefined> {
  const places = new Map<object, Place | undefined>(isObject(value) ? [[value, undefined]] : []);
  for (const [object, outer] of places) {
    const isList = Array.isArray(object);
    if ((!isList && !isPlainObject(object)) || isHosts(object)) continue;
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
