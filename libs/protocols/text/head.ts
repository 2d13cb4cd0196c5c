import { LimitExceeded } from '#libs/media/errors';

/** The opening line and the headers of a message in RTSP, HTTP or SHOUTcast's dialect of it. */
export class Head {
  constructor(
    readonly line: string,
    private readonly fields: readonly (readonly [string, string])[],
  ) {}

  /** Of a reply. NaN for a request. */
  get status(): number {
    return Number(/^(?:ICY|[A-Z]+\/\d\.\d) +(\d{3})\b/.exec(this.line)?.[1]);
  }

  /** Of a request. Some clients leave the spaces in a name as they are. */
  get request(): { method: string; target: string; version: string } | undefined {
    const [, method, target = '', version = ''] = /^([A-Z_]+) (.+) ([A-Z]+\/\d\.\d)$/.exec(this.line) ?? [];
    return method === undefined ? undefined : { method, target: target.trim(), version };
  }

  /** @param name in lower case. */
  get(name: string): string | undefined {
    return this.all(name)[0];
  }

  all(name: string): string[] {
    return this.fields.filter(([each]) => each === name).map(([, value]) => value);
  }
}

/** Undefined until the empty line that ends it is there. Lines may end in LF alone. */
export function readHead(bytes: Buffer, maxBytes: number): { head: Head; length: number } | undefined {
  const end = /\n\r?\n/.exec(bytes.toString('latin1', 0, maxBytes));
  if (!end) {
    if (bytes.length < maxBytes) return undefined;
    throw new LimitExceeded(`The header block is past the limit of ${maxBytes} bytes.`);
  }
  const [line = '', ...rest] = decodeLoosely(bytes.subarray(0, end.index)).split('\n').map(oneLine);
  const fields = rest.flatMap((field) => {
    const colon = field.indexOf(':');
    return colon < 0 ? [] : [[field.slice(0, colon).trim().toLowerCase(), field.slice(colon + 1).trim()] as const];
  });
  return { head: new Head(line, fields), length: end.index + end[0].length };
}

export type Fields = Readonly<Record<string, string | number | undefined>>;

/** Fields that are undefined are left out. Nothing in a value can start another line. */
export function writeHead(line: string, fields: Fields, body = ''): Buffer {
  const all: Fields = { ...fields, ...(body !== '' && { 'Content-Length': Buffer.byteLength(body) }) };
  const lines = Object.entries(all).flatMap(([name, value]) => (value === undefined ? [] : `${name}: ${value}`));
  return Buffer.from(`${[line, ...lines].map(oneLine).join('\r\n')}\r\n\r\n${body}`);
}

export function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, ' ').trim();
}

/** None of these protocols says what its text is in. It is UTF-8 if it can be, and else Latin-1. */
export function decodeLoosely(bytes: Buffer): string {
  const text = bytes.toString();
  return text.includes('\ufffd') && !bytes.equals(Buffer.from(text)) ? bytes.toString('latin1') : text;
}
