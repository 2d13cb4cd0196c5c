import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { AwsV4Signer } from 'aws4fetch';
import { XMLParser } from 'fast-xml-parser';
import { onTestFinished } from 'vitest';

export const S3 = { region: 'eu-west-1', accessKeyId: 'AKIDEXAMPLE', secretAccessKey: 'a secret for tests' };

/** Whether another implementation of Signature Version 4 comes to the same signature. */
async function isSigned({ method, url, headers }: IncomingMessage, body: Buffer) {
  if (headers['x-amz-content-sha256'] !== createHash('sha256').update(body).digest('hex')) return false;
  const [, names = '', signature] = /SignedHeaders=([^,]+), Signature=(\w+)/.exec(headers.authorization ?? '') ?? [];
  const signed = names.split(';').filter((name) => name && name !== 'host');
  const signer = new AwsV4Signer({
    ...S3,
    method,
    service: 's3',
    url: `http://${headers.host}${url}`,
    headers: Object.fromEntries(signed.map((name) => [name, headers[name]])),
    datetime: String(headers['x-amz-date']),
    allHeaders: true,
  });
  return signature === (await signer.signature());
}

/** A web server that serves files by range and stores what is put. With `isS3` it wants each request signed. */
export async function mockOrigin(files: Record<string, Buffer>, isS3 = false) {
  const origin = { url: '', files, requests: [] as string[], failWith: 0 };
  const parts = new Map<string, Buffer>();
  const etagOf = (body: Buffer) => `"${createHash('md5').update(body).digest('hex')}"`;
  /** S3's PutObject, and the three steps of its upload in parts. */
  const store = (path: string, query: URLSearchParams, body: Buffer) => {
    if (query.has('uploads'))
      return '<InitiateMultipartUploadResult><UploadId>an+id/=</UploadId></InitiateMultipartUploadResult>';
    if (query.get('uploadId') !== 'an+id/=') files[path] = body;
    else if (query.has('partNumber')) parts.set(`${query.get('partNumber')} ${etagOf(body)}`, body);
    else
      files[path] = Buffer.concat(
        new XMLParser()
          .parse(body)
          .CompleteMultipartUpload.Part.map((part) => parts.get(`${part.PartNumber} ${part.ETag}`)),
      );
    return '';
  };
  const server = createServer(async (request, response) => {
    const [{ pathname, searchParams }, body] = [new URL(request.url, origin.url), await buffer(request)];
    const path = decodeURIComponent(pathname.slice(1));
    origin.requests.push(`${path} ${request.headers.range}`);
    const refusal = origin.failWith || (isS3 && !(await isSigned(request, body)) ? 403 : 0);
    if (!refusal && request.method !== 'GET')
      return void response.setHeader('etag', etagOf(body)).end(store(path, searchParams, body));
    const file = files[path];
    if (refusal || !file) return void response.writeHead(refusal || 404).end();
    const [first, last] = request.headers.range.match(/\d+/g).map(Number);
    const end = Math.min(file.length, last + 1);
    response.writeHead(206, { etag: `"${file.length}"`, 'content-range': `bytes ${first}-${end - 1}/${file.length}` });
    response.end(file.subarray(first, end));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  origin.url = `http://127.0.0.1:${(server.address() as { port: number }).port}`;
  return origin;
}
