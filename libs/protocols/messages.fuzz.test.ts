import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { toAdts } from '#libs/codecs/aac/adts';
import { readAudioSpecificConfig } from '#libs/codecs/aac/audio-specific-config';
import { awkwardText, mutated, mutatedText, readLengths, split } from '../../test/support/mutations.js';
import { forAll, unlessRefused, withinBounds } from '../../test/support/properties.js';
import { IcyDemuxer } from './icy/demuxer.js';
import { EnvelopeReader, writeEnvelopeHead } from './link/envelope.js';
import { readProxyHeader } from './proxy/header.js';
import { controlUrl, readRange, readRtpInfo, readSession, readTransports, writeTransport } from './rtsp/headers.js';
import { forEachInterleaved, interleave, RtspReader } from './rtsp/message-reader.js';
import { ChunkedBody } from './text/chunks.js';
import { Head, oneLine, writeHead } from './text/head.js';
import {
  answerChallenges,
  basicAuthorization,
  digestResponse,
  digestSecret,
  readBasic,
  readDigest,
} from './text/login.js';

const bytes = fc.uint8Array().map((array) => Buffer.from(array));
const text = fc.oneof(fc.string({ unit: 'grapheme' }), fc.constant('é\ufffd'));
const wellFormed = awkwardText.map((each) => each.toWellFormed());

/** What a reader has passed to `see` by the end of the reads or by its first fault. */
function seenBy(open: (see: (item: unknown) => void) => (read: Buffer) => void, reads: Buffer[]) {
  const seen = [];
  const push = open((item) => seen.push(item));
  const isWhole = unlessRefused(() => reads.every((read) => (push(read), true)));
  return { seen, isWhole };
}

const draining = (reader, see) => (read: Buffer) => {
  reader.push(read);
  for (let next; (next = reader.next());) see(next);
};

/** @param sent gives `wire`, and what should be `seen` of it. */
function itReadsAStream(open, sent: fc.Arbitrary<{ wire: Buffer; seen: unknown[] }>, words = []) {
  it('is read as it was written, however the bytes are cut', async () => {
    await forAll(
      fc.tuple(sent, readLengths),
      ([{ wire, seen }, lengths]) => {
        expect(seenBy(open, split(wire, lengths))).toEqual({ seen, isWhole: true });
      },
      20,
    );
  });

  it('gives the same or is refused alike when damaged, however the bytes are cut', async () => {
    await forAll(
      fc.tuple(
        mutated(
          sent.map(({ wire }) => wire),
          { words },
        ),
        readLengths,
      ),
      ([wire, lengths]) => {
        expect(seenBy(open, split(wire, lengths))).toEqual(seenBy(open, [wire]));
      },
      40,
    );
  });
}

const series = (item: fc.Arbitrary<[Buffer, unknown]>) =>
  fc.array(item, { minLength: 1, maxLength: 5 }).map((items) => ({
    wire: Buffer.concat(items.map(([wire]) => wire)),
    seen: items.map(([, seen]) => seen),
  }));

describe('RTSP', () => {
  const packet = fc
    .tuple(fc.nat(255), bytes, fc.constantFrom('', '\r\n', '\0'))
    .map(([channel, body, padding]) => [
      Buffer.concat([interleave(channel, body.length), body, Buffer.from(padding)]),
      [channel, body],
    ]);
  const message = fc
    .tuple(fc.constantFrom('PLAY * RTSP/1.0', 'RTSP/1.0 200 OK'), text, text, fc.boolean())
    .map(([line, value, body, isBare]) => {
      const head = isBare
        ? `${line}\nsession:${value}\nContent-Length: ${Buffer.byteLength(body)}\n\n${body}`
        : writeHead(line, { Session: value }, body);
      return [Buffer.from(head), [line, [oneLine(value)], body]];
    });
  const open = (see) =>
    draining(new RtspReader(1000, (channel, body) => see([channel, body])), ({ head, body }) =>
      see([head.line, head.all('session'), body]),
    );

  itReadsAStream(open, series(fc.oneof(packet, message)), ['$', '\n\n', 'Content-Length: 9\n']);

  it('lets no text in a header start a line', async () => {
    await forAll(
      fc.tuple(awkwardText, awkwardText),
      ([target, value]) => {
        const lines = writeHead(`PLAY ${target} RTSP/1.0`, { Session: value, CSeq: 1 })
          .toString()
          .split(/\r\n|[\p{Cc}\u2028]/u);
        expect(lines).toEqual([
          expect.stringMatching(/^PLAY .* RTSP\/1.0$/),
          expect.stringMatching(/^Session:/),
          'CSeq: 1',
          '',
          '',
        ]);
      },
      40,
    );
  });

  it('finds the packets in what it has interleaved', async () => {
    await forAll(
      fc.array(fc.tuple(fc.nat(255), bytes)),
      (packets) => {
        const [wire, seen] = [packets.flatMap(([channel, body]) => [interleave(channel, body.length), body]), []];
        forEachInterleaved(Buffer.concat(wire), (...found) => seen.push(found));
        expect(seen).toEqual(packets);
      },
      10,
    );
  });

  it('reads a long head once, though its body comes a byte at a time', async () => {
    const reader = new RtspReader(16_384, () => undefined);
    const head = Buffer.from(`ANNOUNCE * RTSP/1.0\nContent-Length: 3000\n${':\n'.repeat(8000)}\n`);
    const reads = [head, ...split(Buffer.alloc(3000), [1])];
    const { seen } = await withinBounds(() => seenBy((see) => draining(reader, see), reads));
    expect(seen.map(({ body }) => body.length)).toEqual([3000]);
  });
});

describe('headers', () => {
  it('carry a transport', async () => {
    const pair = (max: number) => fc.option(fc.tuple(fc.nat(max), fc.nat(max)), { nil: undefined });
    const transport = fc.record({
      lower: fc.constantFrom('tcp', 'udp'),
      channels: pair(255),
      clientPorts: pair(65_535),
      serverPorts: pair(65_535),
    });
    await forAll(
      fc.array(transport),
      (all) => {
        expect(readTransports(all.map((each) => writeTransport(each, 'mode=play')).join())).toEqual(all);
      },
      10,
    );
  });

  it('carry any login, by Basic and by Digest', async () => {
    await forAll(
      fc.tuple(wellFormed, wellFormed, wellFormed),
      ([name, password, uri]) => {
        const login = { username: name.replaceAll(':', ''), password };
        expect(readBasic(basicAuthorization(login))).toEqual(login);
        const fields = readDigest(
          answerChallenges(['Digest realm="a \\"b\\"", nonce="c", qop="auth"'], login)('PLAY', uri),
        );
        const response = digestResponse(digestSecret(login, 'a "b"'), 'PLAY', fields);
        expect(fields).toMatchObject({ username: login.username, realm: 'a "b"', uri, response });
      },
      40,
    );
  });

  const READERS = [
    ['RTP/AVP/TCP;unicast;interleaved=0-1,RTP/AVP;client_port=5000-5001', readTransports],
    ['12345678;timeout=60', readSession],
    ['npt=1:02:03.5-4000;time=1', readRange],
    ['url=rtsp://a/b;seq=1;rtptime=2, url=c;rtptime=-3', readRtpInfo],
    ['rtsp://camera/live?a', (url) => [controlUrl(url, '/track'), controlUrl('rtsp://a', url)]],
    ['OPTIONS rtsp://a/b c RTSP/1.0', (line) => [new Head(line, []).request, new Head(line, []).status]],
    ['Basic YTpi', readBasic],
    [
      'Basic realm="a", Digest realm="a", nonce=b, qop="auth-int, auth", algorithm=SHA-256',
      (header) => answerChallenges([header], { username: 'a', password: 'b' })?.('GET', '/'),
    ],
  ] as const;

  it('give a value or a refusal, whatever they hold', async () => {
    const cases = READERS.map(([sample, read]) =>
      fc.tuple(mutatedText([sample], [...',;="\\-', 'a="']).map(String), fc.constant(read)),
    );
    await forAll(fc.oneof(...cases), ([header, read]) => unlessRefused(() => read(header)), 210);
  });

  it.for(['npt=', 'npt=1-'])('are soon refused where a range is mostly spaces, after %s', async (opening) => {
    await expect(withinBounds(() => readRange(`${opening}${' '.repeat(100_000)}x`))).rejects.toThrow(
      'normal play time',
    );
  });
});

const chunked = (body: Buffer, lengths: number[]) =>
  Buffer.concat(
    [...split(body, lengths), Buffer.alloc(0)].flatMap((part) => [
      Buffer.from(`${part.length.toString(16)};a=b\r\n`),
      part,
      Buffer.from('\r\n'),
    ]),
  );

describe('a chunked body', () => {
  it('loses its framing and nothing else, however the bytes are cut', async () => {
    await forAll(
      fc.tuple(bytes, readLengths, readLengths),
      ([body, sizes, lengths]) => {
        const reader = new ChunkedBody();
        const parts = split(chunked(body, sizes), lengths).flatMap((read) => reader.read(read));
        expect([Buffer.concat(parts), reader.hasEnded]).toEqual([body, true]);
      },
      20,
    );
  });

  it('gives the same or is refused alike when damaged, however the bytes are cut', async () => {
    const read = (reads: Buffer[], reader = new ChunkedBody()) =>
      unlessRefused(() => Buffer.concat(reads.flatMap((each) => reader.read(each))));
    await forAll(
      fc.tuple(mutated([chunked(Buffer.from('a short body'), [3])], { words: ['\n', 'ffffffff'] }), readLengths),
      ([wire, lengths]) => {
        expect(read(split(wire, lengths))).toEqual(read([wire]));
      },
      40,
    );
  });
});

describe('an Icecast stream', () => {
  const INTERVAL = 100;
  const aac = Buffer.alloc(40, 'sound');
  const FRAMES = {
    'audio/mpeg': Buffer.concat([Buffer.from('fffb1400', 'hex')], 96),
    'audio/aac': Buffer.concat(toAdts(readAudioSpecificConfig(Buffer.from('1190', 'hex')), aac)),
  };
  const block = (title: string) => {
    const fields = Buffer.from(`StreamTitle='${title}';StreamUrl='';`);
    const units = Math.ceil(fields.length / 16);
    return Buffer.concat([Buffer.of(units), fields], 1 + 16 * units);
  };
  const title = fc.stringMatching(/^\w[\w' é;-]{0,20}\w$/);
  const sent = fc.tuple(fc.constantFrom(...Object.keys(FRAMES)), title).map(([type, name]) => {
    const parts = split(Buffer.concat(Array(12).fill(FRAMES[type])), [INTERVAL]);
    const wire = parts.flatMap((part, at) =>
      part.length < INTERVAL ? [part] : [part, at === 1 ? block(name) : Buffer.of(0)],
    );
    return { type, name, wire: Buffer.concat(wire) };
  });
  function read(type: string, reads: Buffer[]) {
    const [titles, payloads] = [[], []];
    const head = new Head('ICY 200 OK', Object.entries({ 'content-type': type, 'icy-metaint': String(INTERVAL) }));
    const demuxer = new IcyDemuxer(head, {
      declareTrack: () => undefined,
      skipped: () => undefined,
      setMetadata: (metadata) => titles.push(metadata.title),
      writeFrame: ({ payload }) => payloads.push(payload.toString('hex')),
    });
    for (const each of reads) demuxer.push(each);
    return { titles, payloads };
  }

  it('gives its sound and its titles, however the bytes are cut', async () => {
    await forAll(
      fc.tuple(sent, readLengths),
      ([{ type, name, wire }, lengths]) => {
        const payload = (type === 'audio/aac' ? aac : FRAMES[type]).toString('hex');
        expect(read(type, split(wire, lengths))).toEqual({ titles: [name], payloads: Array(12).fill(payload) });
      },
      20,
    );
  });

  it('goes on through damage, with the same titles of one line however the bytes are cut', async () => {
    const cases = sent.chain(({ type, wire }) =>
      fc.tuple(
        fc.constant(type),
        mutated([wire], { words: ['\n'], landmarks: () => [0, INTERVAL, 2 * INTERVAL + 1] }),
        readLengths,
      ),
    );
    await forAll(
      cases,
      ([type, wire, lengths]) => {
        // The sound may differ: out of step, a frame that ends with its read is believed without a header after it.
        const { titles } = read(type, split(wire, lengths));
        expect(titles).toEqual(read(type, [wire]).titles);
        expect(titles.join()).not.toMatch(/\p{Cc}/u);
      },
      40,
    );
  });
});

describe('the link', () => {
  const envelope = fc
    .tuple(fc.array(awkwardText, { maxLength: 3 }), bytes)
    .map(([head, body]) => [Buffer.concat([writeEnvelopeHead(head, body.length), body]), { head, body }]);

  itReadsAStream((see) => draining(new EnvelopeReader(1000), see), series(envelope));

  it.for([
    [writeEnvelopeHead({}, 99), /limit of 100 bytes/],
    [Buffer.from('00000001000000007b', 'hex'), /not valid JSON/],
  ] as const)('names the fault of a bad envelope (%#)', ([wire, message]) => {
    expect(() => draining(new EnvelopeReader(100), () => undefined)(wire)).toThrow(message);
  });
});

describe('a PROXY header', () => {
  const block = (family: number, addresses: Buffer) =>
    Buffer.concat([Buffer.from('\r\n\r\n\0\r\nQUIT\n'), Buffer.of(0x21, family, 0, addresses.length), addresses]);
  const sent = fc.oneof(
    fc.ipV4().map((address) => [Buffer.from(`PROXY TCP4 ${address} 192.0.2.1 5000 1935\r\n`), address]),
    fc.ipV6().map((address) => [Buffer.from(`PROXY TCP6 ${address} ::1 5000 1935\r\n`), address]),
    fc
      .ipV4()
      .map((address) => [block(0x11, Buffer.concat([Buffer.from(address.split('.').map(Number))], 12)), address]),
    fc.constant([block(0x21, Buffer.alloc(36, 0x12)), Array(8).fill('1212').join(':')]),
  );

  it('is waited for until it is whole, and takes nothing that follows', async () => {
    await forAll(
      fc.tuple(sent, fc.nat(), bytes),
      ([[wire, address], cut, rest]) => {
        expect(readProxyHeader(wire.subarray(0, cut % wire.length))).toBe('incomplete');
        expect(readProxyHeader(Buffer.concat([wire, rest]))).toEqual({ length: wire.length, address });
      },
      20,
    );
  });

  it('is refused when damaged, or lies within what came', async () => {
    await forAll(
      mutated(
        sent.map(([wire]) => wire),
        { landmarks: () => [6] },
      ),
      (wire) => {
        const header = unlessRefused(() => readProxyHeader(wire));
        if (typeof header === 'object')
          expect([header.length <= wire.length, header.address ?? '']).toEqual([
            true,
            expect.stringMatching(/^[\da-f.:]*$/i),
          ]);
      },
      40,
    );
  });
});
