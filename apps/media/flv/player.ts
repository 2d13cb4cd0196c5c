import { fitsFlv } from '#libs/formats/flv/muxer';
import { writeFlvHeader, writeFlvTag } from '#libs/formats/flv/tag';
import { FLV_CODECS, refusalOf } from '../fanout/codecs.js';
import { Viewer } from '../fanout/viewer.js';
import { flvTagFormat, type WireFormat } from '../fanout/wire-format.js';
import { CLIENT_GONE, STREAM_ENDED } from '../gate/endings.js';
import { notPublished, Refusal } from '../gate/refusal.js';
import { type Exchange, SHARED_HEADERS } from '../http/exchange.js';
import type { Services } from '../services.js';

const CRLF = Buffer.from('\r\n');
const LAST_CHUNK = Buffer.from('0\r\n\r\n');

/** For HTTP/1.0, which proxies often speak. Its clients can't tell the stream's end from a lost connection. */
const PLAIN: WireFormat = {
  ...flvTagFormat('flv', writeFlvTag),
  opening: ({ audio, video }) =>
    writeFlvHeader({ hasAudio: !!audio && fitsFlv(audio), hasVideo: !!video && fitsFlv(video) }),
};

/** RFC 9112, 7.1. */
const CHUNKED: WireFormat = {
  ...PLAIN,
  key: 'flv-chunked',
  envelope: (length) => [Buffer.from(`${length.toString(16)}\r\n`), CRLF],
};

/** HTTP-FLV out. After the headers it writes to the socket itself, as the response object would frame for each viewer. */
export async function playFlv(
  { client, request, response, admission }: Exchange,
  { gate, hub, broadcasts, supply }: Services,
): Promise<void> {
  await gate.checkRoom(admission);
  await supply.whenPulled(admission.address);
  if (!client.socket.writable) return;
  const stream = hub.find(admission.address);
  if (!stream) throw notPublished();
  const refusal = refusalOf(FLV_CODECS, stream);
  if (refusal) throw refusal;
  if (!response.socket) throw new Refusal('inUse', 'HTTP-FLV cannot be pipelined behind another request.');

  let leave: (reason: string) => void = () => response.destroy();
  const connection = request.method === 'HEAD' ? undefined : await gate.enter(admission, (reason) => leave(reason));
  if (client.socket.readableEnded || client.socket.destroyed) return connection?.release(CLIENT_GONE);
  if (stream.hasEnded) {
    connection?.release(STREAM_ENDED);
    throw notPublished();
  }

  const isChunked = request.httpVersion === '1.1';
  if (!isChunked) response.removeHeader('Transfer-Encoding');
  response.writeHead(200, {
    ...SHARED_HEADERS,
    'Content-Type': 'video/x-flv',
    'Cache-Control': 'no-store',
    Connection: 'close',
  });
  if (!connection) return void response.end();
  response.flushHeaders();

  leave = (reason): void => {
    broadcast.remove(viewer);
    viewer.connection.release(reason);
    client.hangUp();
  };
  const viewer = new Viewer(client.socket, connection, (_, later) => {
    if (isChunked) viewer.write(LAST_CHUNK);
    leave(later?.message ?? STREAM_ENDED);
  });
  const broadcast = broadcasts.join(stream, isChunked ? CHUNKED : PLAIN, viewer);
  const onGone = (): void => leave(CLIENT_GONE);
  client.socket.setTimeout(0).on('end', onGone).on('close', onGone);
}
