import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import { AwsV4Signer } from 'aws4fetch';
import { onTestFinished } from 'vitest';

export const S3 = { region: 'eu-west-1', accessKeyId: 'AKIDEXAMPLE', secretAccessKey: 'a secret for tests' };

/** Whether another implementation of Signature Version 4 comes to the same signature. */
async function isSigned({ method, url, headers }: IncomingMessage) {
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
  const server = createServer(async (request, response) => {
    const path = decodeURIComponent(request.url.slice(1));
    origin.requests.push(`${path} ${request.headers.range}`);
    const refusal = origin.failWith || (isS3 && !(await isSigned(request)) ? 403 : 0);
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
