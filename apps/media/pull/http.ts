import type { RelayUrl } from '#libs/contract/relay-url';
import { TsDemuxer } from '#libs/formats/mpegts/demuxer';
import { IcyDemuxer } from '#libs/protocols/icy/demuxer';
import { type Head, readHead, writeHead } from '#libs/protocols/text/head';
import { basicAuthorization } from '#libs/protocols/text/login';
import type { Pulling } from './pull.js';
import { escapedPath, followRedirects, isRedirect, refusalOf } from './requests.js';
import type { UrlOrigin } from './source-file.js';

/** SHOUTcast, Icecast, or MPEG-TS over HTTP. It reads the socket itself, as SHOUTcast 1 answers `ICY 200 OK`. */
export function pullHttp(pulling: Pulling, origin: UrlOrigin): Promise<void> {
  const { attempt, intake, reach, services } = pulling;
  return followRedirects(origin.url, ['http', 'https', 'icy'], async (url) => {
    const { socket, release } = await reach.dial(url, attempt);
    const fields = { Host: url.authority, 'User-Agent': 'Millrace', Accept: '*/*', 'Icy-MetaData': 1 };
    socket.write(
      writeHead(`GET ${escapedPath(url)} HTTP/1.0`, {
        ...fields,
        Authorization: url.login && basicAuthorization(url.login),
      }),
    );
    let opening: Buffer = Buffer.alloc(0);
    let demuxer: { push(data: Buffer): void } | undefined;
    return new Promise<Head | undefined>((resolve) => {
      const onData = attempt.guard((data: Buffer) => {
        intake.count(data.length);
        if (demuxer) return demuxer.push(data);
        const read = readHead((opening = Buffer.concat([opening, data])), services.limits.maxHeaderBytes);
        if (!read) return;
        const { head, length } = read;
        if (isRedirect(head)) {
          socket.off('data', onData);
          release();
          return resolve(head);
        }
        if (head.status !== 200) throw refusalOf(head, 'GET', url);
        (demuxer = demuxerFor(pulling, head, url)).push(opening.subarray(length));
        resolve(undefined);
      });
      socket.on('data', onData);
    });
  });
}

function demuxerFor({ intake, flushWith }: Pulling, head: Head, { options }: RelayUrl): IcyDemuxer | TsDemuxer {
  if (!/^video\/(mp2t|mpeg)/i.test(head.get('content-type') ?? '')) return new IcyDemuxer(head, intake);
  const demuxer = new TsDemuxer(intake, options);
  flushWith(() => demuxer.flush());
  return demuxer;
}
