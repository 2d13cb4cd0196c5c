import type { OutgoingHttpHeaders } from 'node:http';
import aws4 from 'aws4';
import type { RemoteFolder } from '#libs/contract/snapshot';

export function urlWithin(folder: RemoteFolder, path: string): URL {
  const url = new URL(folder.url);
  url.pathname = `${url.pathname.replace(/\/$/, '')}/${path.split('/').map(encodeStrictly).join('/')}`;
  return url;
}

/** The headers of AWS Signature Version 4: none without credentials, or for another host than the folder's. */
export function signed(
  folder: RemoteFolder,
  url: URL,
  more: Pick<aws4.Request, 'method' | 'body' | 'headers'> = {},
): OutgoingHttpHeaders {
  const { s3 } = folder;
  if (!s3 || url.origin !== new URL(folder.url).origin) return {};
  const request = { service: 's3', region: s3.region, host: url.host, path: url.pathname + url.search };
  return aws4.sign({ ...request, ...more }, s3).headers as OutgoingHttpHeaders;
}

/** RFC 3986's unreserved characters alone stay as they are, which is the spelling that S3 signs. */
function encodeStrictly(part: string): string {
  return encodeURIComponent(part).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
}
