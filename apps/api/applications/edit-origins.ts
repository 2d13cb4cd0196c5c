import { isIP } from 'class-validator';
import { MAX_ORIGINS, type OriginConfig, readOriginUrl, shownOriginUrl } from '#libs/contract/origin-url';
import { BadUrl, HIDDEN } from '#libs/contract/relay-url';
import { Problem } from '../http/problem.js';
import type { Editing } from '../relays/relay-store.js';
import { vetAddress } from '../settings/vet-url.js';

/** A reply's own form of a present URL means no change. Wowza's way of joining URLs with `|` is understood too. */
export async function editOrigins(
  { manager, caller }: Pick<Editing, 'manager' | 'caller'>,
  present: readonly OriginConfig[],
  given: readonly string[],
): Promise<OriginConfig[]> {
  const origins: OriginConfig[] = [];
  for (const [index, entry] of given.entries()) {
    const field = `originUrls.${index}`;
    for (const text of entry.split('|').map((each) => each.trim())) {
      const kept = present.find((origin) => shownOriginUrl(origin.url) === text && !origins.includes(origin));
      const isTrusted = caller.vhostId === null;
      if (!kept) {
        const host = hostOf(field, text);
        if (!isTrusted && isIP(host)) await vetAddress(manager, field, host);
      }
      origins.push(kept ?? { url: text, isTrusted });
    }
  }
  if (origins.length > MAX_ORIGINS) throw Problem.invalid('originUrls', `must hold at most ${MAX_ORIGINS} URLs`);
  return origins;
}

function hostOf(field: string, text: string): string {
  if (text.includes(HIDDEN)) throw Problem.invalid(field, `must be given whole, with no ${HIDDEN} for a secret`);
  try {
    return readOriginUrl(text).host;
  } catch (error) {
    throw error instanceof BadUrl ? Problem.invalid(field, error.message) : error;
  }
}
