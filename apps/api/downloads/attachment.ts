/**
 * A `Content-Disposition` in ASCII alone (RFC 6266, appendix D). Express would send a name like "é.mp4" in Latin-1,
 * which browsers each guess at.
 */
export function attachment(name: string): string {
  const plain = name.replace(/[^ -~]|["\\%]/gu, '_');
  if (plain === name) return `attachment; filename="${name}"`;
  // RFC 8187, 3.2.1, allows fewer characters than a URL does.
  const encoded = encodeURIComponent(Buffer.from(name).toString()).replace(
    /['()*]/g,
    (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`,
  );
  return `attachment; filename="${plain}"; filename*=UTF-8''${encoded}`;
}
