/** Whether a listener on this address has all of the machine's. */
export function isEveryAddress(address: string): boolean {
  return address === '*' || address === '0.0.0.0' || address === '::';
}

/** RFC 3986, 3.2.2: an IPv6 address stands in brackets. */
export function hostInUrl(host: string): string {
  return host.includes(':') ? `[${host}]` : host;
}
