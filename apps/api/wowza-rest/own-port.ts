import type { RequestListener } from 'node:http';
import { isWowzaRest } from './paths.js';

const NOT_HERE = JSON.stringify({ success: false, message: 'This port serves only /v2.', code: '404', data: null });

/** Lets through REST v2, and the version page by which clients find it. */
export function wowzaRestOnly(handle: RequestListener): RequestListener {
  return (request, response) => {
    // By this header a browser would get the console.
    if (request.url === '/') delete request.headers.accept;
    if (request.url === '/' || isWowzaRest(request.url ?? '')) return handle(request, response);
    response.writeHead(404, { 'Content-Type': 'application/json', Connection: 'close' }).end(NOT_HERE);
  };
}
