import { settingsLines } from '#libs/formats/text';
import { MalformedInput } from '#libs/media/errors';

const MAX_MEDIA = 32;
const MAX_PARAMETERS = 256;
/** Past these, the number is taken as missing. ONVIF's clocks run at 10 MHz. */
const [MAX_CLOCK_RATE, MAX_CHANNELS, MAX_PORT] = [10_000_000, 255, 65_535];

/** RFC 3551, tables 4 and 5: those that need no `rtpmap`. */
const STATIC_FORMATS: Readonly<Record<number, string>> = {
  0: 'PCMU/8000',
  8: 'PCMA/8000',
  14: 'MPA/90000',
  26: 'JPEG/90000',
  32: 'MPV/90000',
  33: 'MP2T/90000',
};

export interface PayloadFormat {
  readonly payloadType: number;
  /** In upper case. */
  readonly encoding: string;
  readonly clockRate: number;
  readonly channels?: number;
  /** Of `fmtp`, by name in lower case. */
  readonly parameters: ReadonlyMap<string, string>;
}

export interface SdpMedia {
  readonly kind: string;
  readonly port: number;
  /** Of its `c=` line, or else the session's. */
  readonly address?: string;
  readonly control?: string;
  readonly formats: readonly PayloadFormat[];
}

export interface Sdp {
  readonly control?: string;
  readonly address?: string;
  /** Undefined for a live stream. */
  readonly durationSeconds?: number;
  readonly media: readonly SdpMedia[];
}

/** RFC 8866, as loosely as cameras write it: only `m=` lines are needed, and any order and line ends will do. */
export function readSdp(text: string): Sdp {
  const sections: string[][] = [[]];
  for (const line of settingsLines(text).map((each) => each.trim())) {
    if (line.startsWith('m=')) sections.push([]);
    sections.at(-1)?.push(line);
  }
  const [session = [], ...media] = sections;
  if (media.length === 0) throw new MalformedInput('The SDP lists no media: it has no m= line.');
  const address = addressOf(session);
  return { control: controlOf(session), media: media.slice(0, MAX_MEDIA).map((lines) => readMedia(lines, address)) };
}

function readMedia(lines: readonly string[], sessionAddress: string | undefined): SdpMedia {
  const [kind = '', port = '', , ...types] = (lines[0] ?? '').slice(2).split(/\s+/, 3 + MAX_MEDIA);
  const [rtpmaps, fmtps] = [attributesOf(lines, 'rtpmap'), attributesOf(lines, 'fmtp')];
  // Cameras give a line another payload type than the format that it is about.
  const find = (all: FormatLine[], type: string): string | undefined =>
    (all.find((line) => line.type === type) ?? all.find((line) => !types.includes(line.type)))?.value;
  const formats = types.map((type): PayloadFormat => {
    const [encoding = '', rate, channels] = (find(rtpmaps, type) ?? STATIC_FORMATS[Number(type)] ?? '').split('/', 3);
    const pairs = (find(fmtps, type) ?? '')
      .split(';', MAX_PARAMETERS)
      .map((pair) => /^\s*([^=\s]+)\s*=(.*)$/s.exec(pair) ?? []);
    return {
      payloadType: Number(type),
      encoding: encoding.trim().toUpperCase(),
      clockRate: numberUpTo(MAX_CLOCK_RATE, rate) ?? 90_000,
      channels: numberUpTo(MAX_CHANNELS, channels),
      parameters: new Map(pairs.map(([, name = '', value = '']) => [name.toLowerCase(), value.trim()])),
    };
  });
  const address = addressOf(lines) ?? sessionAddress;
  return {
    kind: kind.toLowerCase(),
    port: numberUpTo(MAX_PORT, port) ?? 0,
    address,
    control: controlOf(lines),
    formats,
  };
}

/** Undefined for text that doesn't open with a number from 1 to `max`. */
export function numberUpTo(max: number, text = ''): number | undefined {
  const number = parseInt(text);
  return number >= 1 && number <= max ? number : undefined;
}

interface FormatLine {
  readonly type: string;
  readonly value: string | undefined;
}

function attributesOf(lines: readonly string[], name: string): FormatLine[] {
  return valuesOf(lines, `a=${name}:`).map((text) => {
    const [, type = '', value] = /^(\d+)\s*(.*)$/s.exec(text) ?? [];
    return { type, value };
  });
}

function valuesOf(lines: readonly string[], opening: string): string[] {
  return lines
    .filter((line) => line.toLowerCase().startsWith(opening))
    .map((line) => line.slice(opening.length).trim());
}

function controlOf(lines: readonly string[]): string | undefined {
  return valuesOf(lines, 'a=control:')[0];
}

function addressOf(lines: readonly string[]): string | undefined {
  return valuesOf(lines, 'c=')[0]?.split(/\s+/, 3)[2]?.split('/', 1)[0];
}

/** Nothing in it may come from a user unchecked: it has no way to escape text. */
export function writeSdp({ control, address = '0.0.0.0', durationSeconds, media }: Sdp): string {
  const lines = [
    'v=0',
    'o=- 0 0 IN IP4 127.0.0.1',
    's=Millrace',
    `c=IN ${address.includes(':') ? 'IP6' : 'IP4'} ${address}`,
    't=0 0',
    control && `a=control:${control}`,
    control && `a=range:npt=${durationSeconds === undefined ? 'now-' : `0-${durationSeconds.toFixed(3)}`}`,
    ...media.flatMap((each) => [
      `m=${each.kind} ${each.port} RTP/AVP ${each.formats.map(({ payloadType }) => payloadType).join(' ')}`,
      ...each.formats.flatMap(({ payloadType, encoding, clockRate, channels, parameters }) => [
        `a=rtpmap:${payloadType} ${[encoding, clockRate, channels].filter(Boolean).join('/')}`,
        parameters.size > 0 && `a=fmtp:${payloadType} ${[...parameters].map((pair) => pair.join('=')).join(';')}`,
      ]),
      each.control && `a=control:${each.control}`,
    ]),
  ];
  return `${lines.filter(Boolean).join('\r\n')}\r\n`;
}
