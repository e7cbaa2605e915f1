// How a registry asks for credentials: https://www.rfc-editor.org/rfc/rfc9110#name-www-authenticate
import type { HttpResponse } from './http.ts';

export interface Challenge {
  readonly scheme: 'bearer' | 'basic';
  readonly parameters: ReadonlyMap<string, string>;
}

/** A parameter, or a bare word, which starts the next challenge. */
const PART = /([^\s,="]+)(?:\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]*)))?/g;

/** A 401 may offer several schemes. Like Docker, we take a token where there is a choice. */
export function challengeOf({ status, headers }: HttpResponse): Challenge | undefined {
  if (status !== 401) return undefined;
  const offers = new Map<string, Map<string, string>>();
  let parameters = new Map<string, string>();
  for (const [, word = '', quoted, bare] of (headers['www-authenticate'] ?? '').matchAll(PART)) {
    const [name, value] = [word.toLowerCase(), quoted?.replace(/\\(.)/g, '$1') ?? bare];
    if (value !== undefined) parameters.set(name, value);
    else {
      parameters = new Map();
      if (!offers.has(name)) offers.set(name, parameters);
    }
  }
  const scheme = (['bearer', 'basic'] as const).find((name) => offers.has(name));
  return scheme && { scheme, parameters: offers.get(scheme) ?? parameters };
}
