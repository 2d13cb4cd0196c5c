import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { aliasFault, fillAlias } from '#libs/contract/aliases';
import { fillTemplate, pathFault, templateFault } from '#libs/contract/file-template';
import { authorityOf, readNodeAddress, readPin } from '#libs/contract/fleet';
import { readOriginUrl, shownOriginUrl } from '#libs/contract/origin-url';
import { BadUrl, readRelayUrl, shownUrl, SOURCE_SCHEMES, withoutSecrets } from '#libs/contract/relay-url';
import { resolveStorageDir } from '#libs/contract/storage-dir';
import { readRange } from '#libs/runtime/byte-range';
import { tokenHash } from '#libs/runtime/secure-token';
import { awkwardText, mutatedText } from '../../../test/support/mutations.js';
import { forAll, unlessRefused, withinBounds } from '../../../test/support/properties.js';
import { line } from '../access-log/w3c.js';
import { protocolOf } from '../net/first-bytes.js';
import { judgeToken } from '../security/token.js';
import { choiceQuery, readChoice } from '../segments/choice.js';
import { fileName, parseFileName } from '../segments/file-names.js';
import { hdsMediaUrl, parseFragmentPath, smoothUrl } from '../segments/fragment-paths.js';
import { VIEWER_SLOT } from '../segments/template.js';
import { Refusal } from './refusal.js';
import { StreamAddress } from './stream-address.js';

const URL_WORDS = [...'/?&=@:%.\\\n', '../', '%2F', '%00', '%2e%2e', '_w1', '${'];
const damaged = (...samples: string[]) => mutatedText(samples, URL_WORDS).map(String);
const wellFormed = awkwardText.map((text) => text.toWellFormed());
const maybe = <T>(values: fc.Arbitrary<T>) => fc.option(values, { nil: undefined, freq: 2 });

/** Undefined where `read` throws this kind of error. */
function unless<T>(kind, read: () => T) {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof kind)) throw error;
  }
}

describe('a request', () => {
  it('is told as one protocol as soon as it is told at all', async () => {
    const openings = [
      'GET /a HTTP/1.1\r\n',
      'OPTIONS * RTSP/1.0\r\nA: b',
      'OPTIONS * HTTP/1.1\r\n',
      'SOURCE /a ICE/1.0\n',
      '\x03\0',
    ];
    await forAll(
      fc.tuple(mutatedText(openings, ['\n']), fc.nat(30)),
      ([bytes, cut]) => {
        const told = (opening: Buffer) => unlessRefused(() => protocolOf(opening, 16_384) ?? 'not yet');
        expect(['not yet', told(bytes)]).toContain(told(bytes.subarray(0, cut)));
      },
      40,
    );
  });

  it('names a stream within its application, or is refused', async () => {
    const application = { config: { id: 'a', isLive: false } };
    await forAll(
      damaged('_definst_/mp4:films/caf%C3%A9.mp4', 'smil:a/b', 'room/ngrp:cam_all'),
      (path) => {
        const address = unless(Refusal, () => StreamAddress.parse(application, path.split('/')));
        if (!address) return;
        const parts = [address.instance, ...address.name.replace(/^(ngrp|amlst):/, '').split('/')];
        expect(parts.filter((part) => /^\.*$|[/\\:?"<\p{Cc}]/u.test(part))).toEqual([]);
        expect(StreamAddress.named(application, address.instance, address.fullName).key).toBe(address.key);
      },
      110,
    );
  });

  const number = fc.nat(10 ** 9);
  const kept = {
    startMs: maybe(number.map((ms) => ms + 1)),
    durationMs: maybe(number.map((ms) => ms + 1)),
    videoIndex: maybe(fc.integer({ min: -1, max: 99 })),
    isDvr: maybe(fc.constant(true)),
    captionFile: maybe(wellFormed.filter(Boolean)),
  };

  it("gives back what was written in a segment's name, in each format", async () => {
    const tokens = fc.record({
      choice: fc.record(kept),
      member: maybe(fc.nat(31)),
      laneIds: fc.constantFrom(undefined, ['v0'], ['a12'], ['v1', 'a0']),
      edition: fc.constantFrom(undefined, '0123456789ab'),
    });
    const form = fc.constantFrom(
      { kind: 'media', protocol: 'hls', container: 'ts' },
      { kind: 'media', protocol: 'hls', container: 'fmp4', part: 3 },
      { kind: 'media', protocol: 'dash', container: 'fmp4', period: 2 },
      { kind: 'key', protocol: 'hls' },
    );
    await forAll(
      fc.tuple(tokens, form, number),
      ([given, shape, at]) => {
        const [query, viewed] = [new URLSearchParams(), (name: string) => name.replace(VIEWER_SLOT, '_w17')];
        const read = (url: string) => parseFragmentPath(`live/cam/${viewed(url)}`.split('/'), query).file;
        const file = { ...given, viewerId: '17', number: at };
        expect(parseFileName(viewed(fileName({ ...file, ...shape })), query)).toEqual({ ...file, ...shape });
        expect(read(`${hdsMediaUrl(given)}Seg1-Frag${at}`)).toEqual({ ...file, kind: 'media', protocol: 'hds' });
        const smooth = smoothUrl('video', 'video', given).replace('{bitrate}', '5').replace('{start time}', String(at));
        expect(read(smooth)).toEqual({ ...file, kind: 'media', protocol: 'smooth', bitrate: 5 });
      },
      20,
    );
  });

  it('gives back the choice that was written in its query', async () => {
    await forAll(
      fc.record({ ...kept, isAudioOnly: maybe(fc.constant(true)), captionLanguages: kept.captionFile }),
      (choice) => {
        expect(readChoice(new URLSearchParams(choiceQuery(choice)))).toEqual(choice);
      },
      20,
    );
  });

  it('names a file or is refused, whatever its path and query', async () => {
    const urls = damaged(
      'a/b/chunklist_w1_tk0a_b2_DVR_pt1700000000000_vi0_cf61_ctv0a1_sfm4s.m3u8?DVR&wowzadvrplayliststart=20270131060000&audioindex=1',
      'a/b/manifest_DVR_pt99999999999999.mpd?wowzaplaystart=1.5&wowzacaptionfile=a',
      'a/b/QualityLevels(1)/Fragments%28video=2%29/media_w1_r1.ismv',
      'a/b/media_w1.abst/Seg1-Frag2',
    );
    await forAll(
      urls,
      (url) => {
        const [parts, query] = [url.split('?')[0].split('/'), new URLSearchParams(url.split('?')[1])];
        const file = unless(Refusal, () => parseFileName(parts.at(-1), query) ?? parseFragmentPath(parts, query)?.file);
        if (file) expect(fileName(file).replace(VIEWER_SLOT, '') + choiceQuery(file.choice)).toMatch(/^[\w.*?&=%+-]+$/);
      },
      110,
    );
  });

  it('gets a range that lies within the file, or starts past it', async () => {
    await forAll(
      fc.tuple(damaged('bytes=10-200', 'bytes=-50', 'bytes=70-'), fc.nat(300)),
      ([header, size]) => {
        const { start, end } = readRange(header, size) ?? { start: 0, end: size };
        expect(start >= 0 && end <= size && (start < end || start >= size)).toBe(true);
      },
      40,
    );
  });

  it('makes one line of the access log, whatever it says', async () => {
    await forAll(
      fc.tuple(awkwardText, awkwardText),
      ([a, b]) => {
        expect(line(['a', 'b'], { a, b })).toMatch(/^(?![#=+@"])[^\p{Cc}\u2028]+\t(?![=+@"])[^\p{Cc}\u2028]+\n$/u);
      },
      40,
    );
  });
});

describe('a token', () => {
  const settings = { prefix: 'w', algorithm: 'SHA-256', sharedSecret: 'secret', previousSecret: null };
  const judge = (query: string) =>
    judgeToken(
      { path: 'live/cam', query: new URLSearchParams(query), requested: { queries: [query] } },
      settings,
      1_000_000,
    );
  const signed = (...parameters: string[]) =>
    `${parameters.join('&')}&whash=${tokenHash({ path: 'live/cam', parameters, secret: 'secret', algorithm: 'SHA-256' })}`;

  it('holds for any parameters that were signed, until its end', async () => {
    await forAll(
      fc.tuple(wellFormed, fc.integer({ min: 1, max: 2000 })),
      ([value, end]) => {
        const verdict = judge(signed(`wuser=${encodeURIComponent(value)}`, `wendtime=${end}`));
        expect(verdict).toEqual(end < 1000 ? { refuse: 'The token has expired.' } : undefined);
      },
      20,
    );
  });

  it('is not revived by any damage once it has expired', async () => {
    await forAll(
      damaged(signed('wuser=a', 'wendtime=999')),
      (query) => expect(judge(query)).toHaveProperty('refuse'),
      40,
    );
  });

  it('is soon refused where it is mostly padding', async () => {
    expect(await withinBounds(() => judge(`whash=${'='.repeat(100_000)}a`))).toHaveProperty('refuse');
  });
});

describe('a setting', () => {
  it("gives back a URL's parts, and shows none of its password", async () => {
    const host = fc.oneof(fc.domain(), fc.ipV4(), fc.ipV6());
    await forAll(
      fc.tuple(wellFormed, wellFormed, host, fc.integer({ min: 1, max: 65_535 })),
      ([username, more, name, port]) => {
        const [password, authority] = [`secret${more}`, authorityOf({ host: name, port })];
        const url = readRelayUrl(
          `rtsp://${[username, password].map(encodeURIComponent).join(':')}@${authority}/a?b=c`,
          SOURCE_SCHEMES,
        );
        expect(url).toMatchObject({ login: { username, password }, host: name, port, path: '/a?b=c' });
        expect(shownUrl(url) + withoutSecrets(password, url)).toBe(`rtsp://${username}:***@${authority}/a?b=******`);
        expect(readNodeAddress(authority)).toEqual({ host: name, port });
      },
      20,
    );
  });

  it('is a URL with a port and no control character, or is refused', async () => {
    const urls = damaged(
      'rtsp://admin:p@ss@192.0.2.1:554/a?pwd=b',
      'udp://@[ff05::1]:1234?ttl=2&programID=0x10',
      'wowz://origin/live/?a=b',
      'rtmps://cdn/live/key',
    );
    await forAll(
      urls,
      (text) => {
        const found = [
          unless(BadUrl, () => readRelayUrl(text, SOURCE_SCHEMES)),
          unless(BadUrl, () => shownOriginUrl(text) && readOriginUrl(text)),
        ];
        for (const url of found.filter(Boolean)) {
          expect([url.port >= 1 && url.port <= 65_535, /\p{Cc}/u.test(url.host + url.path)]).toEqual([true, false]);
          expect(shownUrl(url, true)).toContain(url.authority);
        }
        expect(readPin(text).application).not.toContain('@');
      },
      110,
    );
  });

  it('is soon read where an origin has a long run of slashes', async () => {
    expect(await withinBounds(() => readOriginUrl(`rtmp://origin/live${'/'.repeat(100_000)}a`).host)).toBe('origin');
  });

  it("never names a path outside its vhost's folder", async () => {
    const templates = damaged(
      '${com.wowza.wms.AppHome}/content/${com.wowza.wms.context.Application}',
      'a/${BaseFileName}_${SegmentNumber}',
      'b/${Wildcard.Match1}',
    );
    const values = {
      SourceStreamName: 'a',
      BaseFileName: 'a',
      SegmentNumber: '1',
      RecordingStartTime: '1',
      SegmentTime: '1',
    };
    await forAll(
      templates,
      (template) => {
        const { path = 'a' } = resolveStorageDir(template, { VHost: 'a', Application: 'b', ApplicationInstance: 'c' });
        expect(path).not.toMatch(/^[/.]|\/\.\.(\/|$)|\\/);
        if (!templateFault(template)) expect(pathFault(fillTemplate(template, values))).toBeUndefined();
        if (!aliasFault('*', template)) expect(fillAlias(template, 'a', ['b'])).not.toContain('${');
      },
      70,
    );
  });
});
