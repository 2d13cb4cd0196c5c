import { mediaTypeOf } from '#libs/contract/content';
import type { Protocol } from '#libs/contract/report';
import { readRange } from '#libs/runtime/byte-range';
import type { Application } from '../config/configuration.js';
import type { Doorway } from '../gate/doorway.js';
import { attemptAt } from '../gate/observer.js';
import { deliver } from '../http/delivery.js';
import { type Exchange, respondWithError } from '../http/exchange.js';
import { editionOf } from '../segments/edition.js';
import { captionTypeOf } from './captions/names.js';
import type { Finder } from './finder.js';
import { withOpen } from './stored-file.js';

const PIECE_BYTES = 512 * 1024;

/** Captions that HLS or DASH give to anyone are no secret, so their files are served even where videos are not. */
export function sidecarProtocolOf({ config }: Application): Protocol {
  const allowed = (['download', 'hls', 'dash'] as const).find((streamer) => config.httpStreamers.includes(streamer));
  return config.isLive ? 'download' : (allowed ?? 'download');
}

/** A media or caption file as it is, whole or by range. Each request is one connection. */
export async function serveDownload(
  { request, response, admission }: Exchange,
  gate: Doorway,
  finder: Finder,
): Promise<void> {
  const { visitor, address } = admission;
  const file = await finder.need(address).catch((error: unknown) => gate.refuse(attemptAt(visitor, address), error));
  const { size, path } = file;
  const [etag, modifiedAt] = [editionOf(file.revision), new Date(file.modifiedAtMs).toUTCString()];
  // RFC 9110, 13.1.5: a range of another version would be spliced into the wrong file.
  const isSameVersion = [undefined, `"${etag}"`, modifiedAt].includes(request.headers['if-range']?.toString());
  const range = isSameVersion ? readRange(request.headers.range, size) : undefined;
  const { start, end } = range ?? { start: 0, end: size };
  if (range && start >= end) {
    response.setHeader('Content-Range', `bytes */${size}`);
    return respondWithError(response, 416, `The range is past the file's end, at ${size} bytes.`);
  }

  const connection = await gate.enter({ ...admission, file: { path, bytes: size, durationMs: 0 } }, () =>
    response.destroy(),
  );
  const headers = {
    type: mediaTypeOf(path) ?? captionTypeOf(path) ?? 'application/octet-stream',
    cacheControl: gate.isOrigin(address.application) ? 'public, max-age=60' : 'private, no-cache',
    etag,
    status: range ? 206 : 200,
    more: {
      'Accept-Ranges': 'bytes',
      'Content-Length': end - start,
      // A browser would run the scripts in a TTML file, as in any XML.
      ...(captionTypeOf(path) && { 'Content-Security-Policy': 'sandbox' }),
      'Last-Modified': modifiedAt,
      ...(range && { 'Content-Range': `bytes ${start}-${end - 1}/${size}` }),
    },
  };
  await withOpen(file, (source) => {
    const pieces = Array.from({ length: Math.max(1, Math.ceil((end - start) / PIECE_BYTES)) }, (_, index) => {
      const offset = start + index * PIECE_BYTES;
      return (): Promise<Buffer> => source.read(offset, Math.min(PIECE_BYTES, end - offset));
    });
    return deliver(response, headers, pieces, connection);
  }).finally(() => connection.release('The download is over.'));
}
