import fc from 'fast-check';
import { XMLParser, XMLValidator } from 'fast-xml-parser';
import { expect, it } from 'vitest';
import { joinWithLengths } from '#libs/codecs/nal/nal-units';
import { awkwardText } from '../../test/support/mutations.js';
import { forAll } from '../../test/support/properties.js';
import { writeMpd, writeTimeline } from './dash/mpd.js';
import { readFlvTags } from './flv/tag.js';
import { writeBootstrap } from './hds/bootstrap.js';
import { hdsFragmentParts } from './hds/fragment.js';
import { writeHdsManifest } from './hds/manifest.js';
import { keyTag, writeMasterPlaylist, writeMediaPlaylist, writeSegments } from './hls/playlists.js';
import { Box } from './mp4/box-reader.js';
import { smoothFragmentParts } from './smooth/fragment.js';
import { writeSmoothManifest } from './smooth/manifest.js';

const hex = (text: string) => Buffer.from(text, 'hex');
const audio = {
  kind: 'audio',
  codec: 'aac',
  codecString: 'mp4a.40.2',
  timescale: 1000,
  sampleRate: 48_000,
  channels: 2,
  config: hex('1190'),
};
const video = { kind: 'video', codec: 'h264', timescale: 1000, config: hex('0164000affe000') };

/** Mostly runs of one length, with gaps now and then. */
const timeline = fc
  .tuple(
    fc.nat(2 ** 40),
    fc.array(fc.tuple(fc.constantFrom(0, 0, 0, 7), fc.constantFrom(2000, 2000, 2000, 1, 1999)), { minLength: 1 }),
  )
  .map(([origin, steps]) => {
    let end = origin;
    return steps.map(([gap, duration]) => ({ start: (end += gap), duration, end: (end += duration) }));
  });

/** By a parser that we didn't write: every element, in order, with its attributes and text. */
function elementsOf(xml: string) {
  expect(XMLValidator.validate(xml)).toBe(true);
  expect(xml).not.toMatch(/[^\P{Cc}\n]|[\p{Cs}\uffff]/u);
  const options = {
    preserveOrder: true,
    ignoreAttributes: false,
    attributeNamePrefix: '',
    trimValues: false,
    parseTagValue: false,
  };
  const flat = (nodes) =>
    nodes.flatMap(({ ':@': attributes, ...node }) => {
      const [[name, children]] = Object.entries(node);
      return Array.isArray(children)
        ? [{ name, text: children[0]?.['#text'] ?? '', ...attributes }, ...flat(children)]
        : [];
    });
  const all = flat(new XMLParser(options).parse(xml));
  return (name: string) => all.filter((each) => each.name === name);
}
const inXml = (text: string) => text.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, '\ufffd');

/** DASH's `S` and Smooth's `c`. */
function expanded(entries) {
  let end = 0;
  return entries.flatMap(({ t, d, r = 0 }) =>
    Array.from({ length: 1 + Number(r) }, (_, at) => {
      const start = t !== undefined && at === 0 ? Number(t) : end;
      return { start, duration: Number(d), end: (end = start + Number(d)) };
    }),
  );
}

it('writes an MPD that gives back its segments, and any text as text', async () => {
  await forAll(
    fc.tuple(timeline, awkwardText, fc.nat()),
    ([segments, text, cut]) => {
      const runs = [segments.slice(0, cut % segments.length), segments.slice(cut % segments.length)];
      const template = {
        id: text,
        timescale: 1000,
        presentationTimeOffset: 0,
        initUri: text,
        mediaUri: text,
        timeline: [],
      };
      const representation = {
        ...template,
        timeline: runs.map(writeTimeline),
        track: audio,
        bitsPerSecond: 1,
        lastStarts: [],
      };
      const protection = { scheme: 'cenc', keyId: Buffer.alloc(16), licenceUrl: text, systems: [] };
      const period = {
        id: 0,
        startMs: 0,
        sets: [{ language: text, protection, representations: [representation] }],
        texts: [{ ...template, label: text }],
      };
      const live = { availabilityStartMs: 0, publishedAtMs: 0, nowMs: 0, windowMs: 1, location: text };
      const find = elementsOf(writeMpd({ periods: [period], longestSegmentMs: 2000, live }));
      const texts = ['Location', 'Label', 'dashif:Laurl'].map((name) => find(name)[0].text);
      expect([...texts, find('AdaptationSet')[0].lang, find('SegmentTemplate')[0].media]).toEqual(
        Array(5).fill(inXml(text)),
      );
      expect(expanded(find('S'))).toEqual(segments);
    },
    20,
  );
});

it("writes Smooth's and HDS's manifests with their fragments, and any text as text", async () => {
  await forAll(
    fc.tuple(timeline, awkwardText),
    ([fragments, text]) => {
      const stream = { kind: 'audio', name: text, url: text, levels: [{ track: audio, bitsPerSecond: 1 }], fragments };
      const smooth = elementsOf(writeSmoothManifest({ streams: [stream] }));
      const hds = elementsOf(
        writeHdsManifest({ id: text, bootstrap: text, media: [{ url: text, kilobitsPerSecond: 1, audio }] }),
      );
      const [{ Name, Url }] = smooth('StreamIndex');
      expect([Name, Url, hds('id')[0].text, hds('bootstrapInfo')[0].url, hds('media')[0].url]).toEqual(
        Array(5).fill(inXml(text)),
      );
      expect(expanded(smooth('c'))).toEqual(fragments);
      expect(Number(smooth('SmoothStreamingMedia')[0].Duration)).toBe(fragments.at(-1).end - fragments[0].start);
    },
    20,
  );
});

it("writes an HDS bootstrap from which each fragment's time can be worked out", async () => {
  await forAll(
    fc.tuple(timeline, fc.integer({ min: 1, max: 10 ** 6 }), fc.boolean()),
    ([times, firstNumber, isLive]) => {
      const fragments = times.map(({ start, duration }) => ({ startMs: start, durationMs: duration }));
      const box = writeBootstrap({ firstNumber, fragments, isLive });
      const runs = [];
      for (let at = box.indexOf('afrt') + 17; at < box.length;) {
        const run = {
          number: box.readUInt32BE(at),
          startMs: Number(box.readBigUInt64BE(at + 4)),
          durationMs: box.readUInt32BE(at + 12),
        };
        at += run.durationMs === 0 ? 17 : 16;
        if (run.durationMs > 0) runs.push(run);
      }
      const found = fragments.map((_, at) => {
        const { number, startMs, durationMs } = runs.findLast((run) => run.number <= firstNumber + at);
        return { startMs: startMs + (firstNumber + at - number) * durationMs, durationMs };
      });
      expect([box.readUInt32BE(), found]).toEqual([box.length, fragments]);
    },
    20,
  );
});

it('writes fragments of Smooth and HDS that hold each frame, with its times', async () => {
  const steps = fc.array(fc.tuple(fc.integer({ min: 1, max: 500 }), fc.nat(200), fc.nat(300)), { minLength: 1 });
  await forAll(
    fc.tuple(fc.nat(10 ** 8), steps),
    ([origin, given]) => {
      let end = origin;
      const frames = given.map(([duration, offset, bytes], at) => {
        const [dts, payload] = [(end += duration) - duration, joinWithLengths([Buffer.alloc(1 + bytes, 'A picture')])];
        return { track: video, dts, pts: dts + offset, duration, isKeyFrame: at === 0, payload };
      });
      const smooth = Buffer.concat(
        smoothFragmentParts(frames, { number: 1, start: 0, duration: (end - origin) * 10_000 }),
      );
      const run = new Box('file', smooth).find('moof').find('traf').find('trun').body;
      let offset = run.readUInt32BE(8);
      const samples = frames.map((_, index) => {
        const [duration, size, , shift] = [12, 16, 20, 24].map((at) => run.readInt32BE(at + 16 * index));
        return [duration / 10_000, shift / 10_000 + given[0][1], smooth.toString('hex', offset, (offset += size))];
      });
      expect(samples).toEqual(
        frames.map(({ dts, pts, duration, payload }) => [duration, pts - dts, payload.toString('hex')]),
      );
      const [, ...tags] = readFlvTags(Buffer.concat(hdsFragmentParts(frames, 0)).subarray(8));
      expect(
        tags.map(({ timestampMs, body }) => [timestampMs, timestampMs + body.readIntBE(2, 3), body.toString('hex', 5)]),
      ).toEqual(frames.map(({ dts, pts, payload }) => [dts, pts, payload.toString('hex')]));
    },
    20,
  );
});

it('writes HLS playlists in which no text can end an attribute or a line', async () => {
  const ATTRIBUTES = /^#EXT-X-[A-Z-]+:(?:[A-Z-]+=(?:"[^"\p{Cc}]*"|[\w.-]+)(?:,|$))+$/u;
  await forAll(
    awkwardText,
    (text) => {
      const variant = {
        uri: 'a.m3u8',
        tracks: [audio],
        audioGroup: text,
        peakBitsPerSecond: 1,
        averageBitsPerSecond: 1,
      };
      const named = { name: text, language: text };
      const master = writeMasterPlaylist(
        [variant],
        [{ ...named, group: text, uri: text }],
        [],
        [
          { ...named, uri: text },
          { ...named, channel: text },
        ],
      );
      const part = { uri: text, durationMs: 1 };
      const lowLatency = {
        partTargetMs: 1,
        openParts: [part],
        nextPartUri: text,
        reports: [{ uri: text, sequence: 1, part: 1 }],
      };
      const segment = {
        uri: 'a.ts',
        durationMs: 1,
        initUri: text,
        keys: keyTag('AES-128', text, hex('00')),
        parts: [part],
      };
      const lines = (master + writeSegments([segment]) + writeMediaPlaylist({ state: 'live', lowLatency }).tail).split(
        '\n',
      );
      expect(lines.filter((line) => !ATTRIBUTES.test(line))).toEqual([
        '#EXTM3U',
        '#EXT-X-VERSION:4',
        'a.m3u8',
        '#EXTINF:0.001,',
        'a.ts',
        '',
      ]);
      expect(lines).toHaveLength(16);
    },
    40,
  );
});

it('gives each HLS segment its length, break, map and key, wherever the list is cut', async () => {
  const segment = fc.record({
    durationMs: fc.nat(20_000),
    isDiscontinuous: fc.boolean(),
    initUri: fc.constantFrom('a', 'b'),
    key: fc.constantFrom('a', 'b'),
  });
  await forAll(
    fc.tuple(fc.array(segment, { minLength: 1 }), fc.nat()),
    ([given, number]) => {
      const segments = given.map(({ key, ...fields }) => ({
        ...fields,
        uri: 'a.ts',
        parts: [],
        keys: keyTag('AES-128', key, hex('00')),
      }));
      const cut = number % segments.length;
      const playlist = writeSegments(segments.slice(0, cut)) + writeSegments(segments.slice(cut), segments[cut - 1]);
      const [found, state] = [[], { isDiscontinuous: false }];
      for (const line of playlist.split('\n')) {
        const uri = /URI="(.*?)"/.exec(line)?.[1];
        if (line.startsWith('#EXT-X-KEY')) state.key = uri;
        if (line.startsWith('#EXT-X-MAP')) state.initUri = state.key ? 'encrypted' : uri;
        if (line === '#EXT-X-DISCONTINUITY') state.isDiscontinuous = true;
        if (!line.startsWith('#EXTINF:')) continue;
        found.push({ ...state, durationMs: Math.round(1000 * parseFloat(line.slice(8))) });
        state.isDiscontinuous = false;
      }
      expect(found).toEqual(given);
    },
    20,
  );
});
