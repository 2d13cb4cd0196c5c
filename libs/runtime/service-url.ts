/**
 * For a database or a Redis. False too where a password with a bare "/", "?" or "#" in it has run on into the path,
 * which would then be shown in messages.
 */
export function isServiceUrl(text: string): boolean {
  if (!URL.canParse(text)) return false;
  const { pathname, hash, searchParams } = new URL(text);
  return hash === '' && ![pathname, ...searchParams.keys()].some((part) => part.includes('@'));
}

/** Fit for a message. A password may be in the query too. */
export function withoutSecrets(url: string): string {
  const { protocol, host, pathname } = new URL(url);
  return `${protocol}//${host}${pathname}`;
}
