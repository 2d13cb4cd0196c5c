import { MalformedInput } from '#libs/media/errors';
import { RTMP_VERSION } from '#libs/protocols/rtmp/handshake';
import { RTMPE_VERSIONS } from '#libs/protocols/rtmp/rtmpe';
import { TLS_HANDSHAKE } from '#libs/runtime/tls-front';

type PortProtocol = 'rtmp' | 'rtmpe' | 'rtsp' | 'icecast' | 'http';

export function rtmpKindOf([first = 0]: Buffer): 'rtmp' | 'rtmpe' | undefined {
  return first === RTMP_VERSION ? 'rtmp' : RTMPE_VERSIONS.includes(first) ? 'rtmpe' : undefined;
}

/** Which protocol a client speaks. Undefined until enough is there to tell. */
export function protocolOf(opening: Buffer, maxLineBytes: number): PortProtocol | 'tls' | undefined {
  const first = opening[0];
  if (first === undefined) return undefined;
  const kind = rtmpKindOf(opening);
  if (kind) return kind;
  if (first === TLS_HANDSHAKE) return 'tls';
  // Every method of HTTP and RTSP starts with a capital letter.
  if (first < 0x41 || first > 0x5a) throw new MalformedInput('Its first bytes are neither RTMP, RTSP nor HTTP.');

  const start = opening.toString('latin1', 0, 7);
  if (/^(GET|HEAD) /.test(start)) return 'http';
  if (/^(SOURCE|PUT) /.test(start)) return 'icecast';
  const end = opening.indexOf('\n');
  if (end < 0) return opening.length < maxLineBytes ? undefined : 'http';
  return / RTSP\/\d\.\d\s*$/.test(opening.toString('latin1', Math.max(0, end - 16), end)) ? 'rtsp' : 'http';
}
