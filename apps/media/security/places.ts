import type { Places, Security } from '#libs/contract/security';
import { isInRanges } from '#libs/runtime/address-rule';
import { matchWildcard } from '#libs/runtime/wildcard';
import type { Client, Refuse } from '#libs/sdk/index';
import type { Countries } from './countries.js';

/** What is denied wins over what is allowed. */
export function judgePlace(
  { remoteAddress }: Pick<Client, 'remoteAddress'>,
  { allowAddresses, denyAddresses, allowCountries, denyCountries }: Places,
  countries: Pick<Countries, 'isLoaded' | 'find'>,
): Refuse | undefined {
  const isAllowed = allowAddresses.length === 0 || isInRanges(remoteAddress, allowAddresses);
  if (!isAllowed || isInRanges(remoteAddress, denyAddresses))
    return { refuse: `The address ${remoteAddress} is not allowed.` };
  if (allowCountries.length + denyCountries.length === 0) return undefined;
  if (!countries.isLoaded)
    return { refuse: 'The application has country rules, and the node has no country database.' };
  const country = countries.find(remoteAddress) ?? 'unknown';
  return denyCountries.includes(country) || (allowCountries.length > 0 && !allowCountries.includes(country))
    ? { refuse: `The country of the address (${country}) is not allowed.` }
    : undefined;
}

export function judgeReferrer(
  { referrer }: Pick<Client, 'referrer'>,
  { allowReferrers, denyReferrers, allowsNoReferrer }: Security['playing'],
): Refuse | undefined {
  if (allowReferrers.length + denyReferrers.length === 0) return undefined;
  if (referrer === '') {
    const isAllowed = allowsNoReferrer || allowReferrers.length === 0;
    return isAllowed ? undefined : { refuse: 'This stream plays only on certain pages, and the player named none.' };
  }
  const page = URL.canParse(referrer) ? new URL(referrer) : undefined;
  const isOn = (patterns: readonly string[]): boolean =>
    page !== undefined && patterns.some((each) => fits(page, each));
  return isOn(denyReferrers) || (allowReferrers.length > 0 && !isOn(allowReferrers))
    ? { refuse: 'This stream may not be played on this page.' }
    : undefined;
}

/** The host and the path are matched apart, so that no `*` of the host can reach into a stranger's path. */
function fits({ hostname, pathname }: URL, pattern: string): boolean {
  const [host = '', path = '/*'] = pattern.split(/(\/.*)/s);
  return matchWildcard(host, hostname.replace(/\.$/, '')) !== undefined && matchWildcard(path, pathname) !== undefined;
}
