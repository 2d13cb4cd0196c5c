export const WOWZA_VERSIONS = [3, 4] as const;
export type WowzaVersion = (typeof WOWZA_VERSIONS)[number];

/** Wowza's version page, in the shape that monitoring scripts parse. Both the API and the nodes serve it. */
export function versionPage(dialect: WowzaVersion, millraceVersion: string): string {
  const product = dialect === 3 ? 'Wowza Media Server 3' : 'Wowza Streaming Engine 4';
  const text = `${product} Compatible (Millrace) ${millraceVersion} build1`;
  return `<html><head><title>${text}</title></head><body>${text}</body></html>`;
}
