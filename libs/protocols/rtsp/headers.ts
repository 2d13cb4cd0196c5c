import { MalformedInput } from '#libs/media/errors';

/** For RTP, and for RTCP. */
export type Pair = readonly [number, number];

/** One of the choices in a Transport header: RFC 2326, 12.39. */
export interface Transport {
  readonly lower: 'tcp' | 'udp';
  readonly channels?: Pair;
  readonly clientPorts?: Pair;
  readonly serverPorts?: Pair;
}

/** Those that are plain RTP to one receiver, in the order of preference. */
export function readTransports(header = ''): Transport[] {
  return header.split(',').flatMap((choice): Transport[] => {
    const [protocol = '', ...parameters] = choice.split(';').map((part) => part.trim().toLowerCase());
    if (!/^rtp\/avp(\/(udp|tcp))?$/.test(protocol) || parameters.includes('multicast')) return [];
    const pair = (name: string, max: number): Pair | undefined => {
      const [, first, second] =
        /=(\d+)(?:-(\d+))?$/.exec(parameters.find((each) => each.startsWith(`${name}=`)) ?? '') ?? [];
      const numbers = [Number(first), Number(second ?? Number(first) + 1)] as const;
      return numbers.every((number) => number <= max) ? numbers : undefined;
    };
    const ports = { clientPorts: pair('client_port', 65_535), serverPorts: pair('server_port', 65_535) };
    return [{ lower: protocol.endsWith('tcp') ? 'tcp' : 'udp', channels: pair('interleaved', 255), ...ports }];
  });
}

export function writeTransport({ lower, channels, clientPorts, serverPorts }: Transport, ...more: string[]): string {
  const pairs = Object.entries({ interleaved: channels, client_port: clientPorts, server_port: serverPorts });
  const given = pairs.flatMap(([name, pair]) => (pair ? `${name}=${pair.join('-')}` : []));
  return [lower === 'tcp' ? 'RTP/AVP/TCP' : 'RTP/AVP', 'unicast', ...given, ...more].join(';');
}

/** 12.37. */
export function readSession(header = ''): { id: string; timeoutSeconds: number } {
  const timeoutSeconds = Number(/;\s*timeout\s*=\s*(\d+)/i.exec(header)?.[1]) || 60;
  return { id: header.split(';')[0]?.trim() ?? '', timeoutSeconds };
}

/** 3.6. A start that is left out, or is `now`, means the present position. */
export function readRange(header: string): { startMs?: number; endMs?: number } {
  const time = String.raw`((?:\d{1,6}:\d\d?:)?\d{1,9}(?:\.\d*)?)`;
  const match = new RegExp(String.raw`^npt\s*=\s*(?:(?:now|${time})\s*)?-\s*(?:${time}\s*)?(;.*)?$`, 'i').exec(header);
  if (!match) throw new MalformedInput('The Range must be in normal play time, such as npt=10-20.');
  const [startMs, endMs] = [match[1], match[2]].map((text) =>
    text?.split(':').reduce((total, part) => total * 60 + Number(part) * 1000, 0),
  );
  return { startMs, endMs };
}

/** 12.33. */
export function readRtpInfo(header = ''): { url: string; timestamp: number }[] {
  return header.split(/,\s*(?=url=)/).flatMap((entry) => {
    const [url, timestamp] = [/url=([^;]*)/.exec(entry)?.[1], /;\s*rtptime=(-?\d+)/.exec(entry)?.[1]];
    return url === undefined || timestamp === undefined
      ? []
      : [{ url: url.trim(), timestamp: Number(timestamp) >>> 0 }];
  });
}

/**
 * The URL of a track or of the whole presentation: C.1.1. Cameras expect a relative one to be appended, even behind a
 * query, and not resolved as RFC 3986 has it.
 */
export function controlUrl(base: string, control: string | undefined): string {
  if (!control || control === '*') return base;
  if (/^rtsps?:\/\//i.test(control)) return control;
  if (control.startsWith('/')) return (/^\w+:\/\/[^/?]*/.exec(base)?.[0] ?? '') + control;
  return base + (base.endsWith('/') || control.startsWith('?') ? '' : '/') + control;
}
