import { MalformedInput } from '#libs/media/errors';
import { RTMP_VERSION } from '#libs/protocols/rtmp/handshake';
import { TLS_HANDSHAKE } from '#libs/runtime/tls-front';

export type PortProtocol = 'rtmp' | 'rtsp' | 'icecast' | 'http';

const RTMPE = [0x06, 0x08];

/** Which protocol a client speaks. Undefined until enough is there to tell. */
export function protocolOf(opening: Buffer, maxLineBytes: number): PortProtocol | 'tls' | undefined {
  const first = opening[0];
  if (first === undefined) return undefined;
  if (first === RTMP_VERSION) return 'rtmp';
  if (first === TLS_HANDSHAKE) return 'tls';
  if (RTMPE.includes(first)) throw new MalformedInput('It speaks RTMPE, which is not served. Use rtmp:// or rtmps://.');
  // Every method of HTTP and RTSP starts with a capital letter.
  if (first < 0x41 || first > 0x5a) throw new MalformedInput('Its first bytes are neither RTMP, RTSP nor HTTP.');

  const start = opening.toString('latin1', 0, 7);
  if (/^(GET|HEAD) /.test(start)) return 'http';
  if (/^(SOURCE|PUT) /.test(start)) return 'icecast';
  const end = opening.indexOf('\n');
  if (end < 0) return opening.length < maxLineBytes ? undefined : 'http';
  return / RTSP\/\d\.\d\s*$/.test(opening.toString('latin1', Math.max(0, end - 16), end)) ? 'rtsp' : 'http';
}
