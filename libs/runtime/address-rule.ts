import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';

/** IPv6's only block of public addresses. */
const GLOBAL_IPV6 = ipaddr.parseCIDR('2000::/3');

/**
 * Whether a tenant may have the server connect to an IP address: only to a public one, or one in a range that the
 * operator allows. IPv6 forms that wrap an IPv4 address are judged as that, or else refused.
 */
export function isReachableByTenant(address: string, allowedRanges: readonly string[]): boolean {
  if (!ipaddr.isValid(address)) return false;
  const parsed = ipaddr.process(address);
  if (parsed.range() === 'unicast' && (parsed.kind() === 'ipv4' || parsed.match(GLOBAL_IPV6))) return true;
  return isInRanges(address, allowedRanges);
}

/** Where a URL may lead. @param isTrusted whether the operator gave it. */
export function addressRule(isTrusted: boolean, allowedRanges: readonly string[]): (address: string) => boolean {
  return (address) => isTrusted || isReachableByTenant(address, allowedRanges);
}

/** An address alone is a range of one. */
export function isRange(text: string): boolean {
  const [address = ''] = text.split('/');
  return isIP(address) !== 0 && (text === address || ipaddr.isValidCIDR(text));
}

type Range = ReturnType<typeof ipaddr.parseCIDR>;

/** Some lists are asked about for every segment. */
const parsedRanges = new WeakMap<readonly string[], Range[]>();

/** An IPv4 address is the same in its IPv6 form. */
export function isInRanges(address: string, ranges: readonly string[]): boolean {
  if (ranges.length === 0 || isIP(address) === 0) return false;
  const parsed = ipaddr.process(address);
  const list = parsedRanges.get(ranges) ?? ranges.map(parseRange);
  parsedRanges.set(ranges, list);
  return list.some((range) => range[0].kind() === parsed.kind() && parsed.match(range));
}

function parseRange(text: string): Range {
  const [address, bits] = ipaddr.parseCIDR(text.includes('/') ? text : `${text}/${text.includes(':') ? 128 : 32}`);
  const isWrapped = address instanceof ipaddr.IPv6 && address.isIPv4MappedAddress() && bits >= 96;
  return isWrapped ? [address.toIPv4Address(), bits - 96] : [address, bits];
}

/** One spelling for each address. A port that listens on all addresses sees IPv4 ones in IPv6 form. */
export function plainAddress(address = 'unknown'): string {
  return address.includes(':') && ipaddr.isValid(address) ? ipaddr.process(address).toString() : address;
}

/**
 * The client behind a chain of proxies: going back from our peer through X-Forwarded-For, the first that isn't trusted.
 * Whatever stands before that one, it may have written itself.
 */
export function forwardedAddress(peer: string, forwardedFor: string, trusted: readonly string[]): string {
  const hops = forwardedFor.split(',');
  let address = peer;
  for (let hop; isInRanges(address, trusted) && (hop = hops.pop()?.trim());) {
    // Some proxies add the port.
    const bare = hop.replace(/^\[(.*)\](:\d+)?$|^([\d.]+):\d+$/, '$1$3');
    address = isIP(bare) ? plainAddress(bare) : 'unknown';
  }
  return address;
}

export function forbiddenAddress(address: string): string {
  return `${address} is not a public address, and the operator has not allowed its range`;
}

export function isMulticast(address: string): boolean {
  return ipaddr.isValid(address) && ipaddr.process(address).range() === 'multicast';
}
