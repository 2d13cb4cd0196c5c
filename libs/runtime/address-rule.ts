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
  return allowedRanges
    .map((range) => ipaddr.parseCIDR(range))
    .some((range) => range[0].kind() === parsed.kind() && parsed.match(range));
}

export function forbiddenAddress(address: string): string {
  return `${address} is not a public address, and the operator has not allowed its range`;
}

export function isMulticast(address: string): boolean {
  return ipaddr.isValid(address) && ipaddr.process(address).range() === 'multicast';
}
