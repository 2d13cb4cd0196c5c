import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { cueText, plainText } from '#libs/media/cue';
import { forAll } from '../../../test/support/properties.js';
import { joinWithLengths, splitByLengths } from '../nal/nal-units.js';
import { hasCcData, readCcPairs, withCcPairs } from './cc-data.js';
import { BASIC, EXTENDED, SPECIAL, withParity } from './codes.js';
import { Cea608Decoder } from './decoder.js';
import { encodeCaption, scheduleCaptions } from './encoder.js';
import { VideoCaptions } from './video-captions.js';

const [RCL, BS, DER, RU2, RDC, TR, EDM, CR, EOC] = [0x20, 0x21, 0x24, 0x25, 0x29, 0x2a, 0x2c, 0x2d, 0x2f].map(
  (command) => 0x1400 | command,
);
const [ROW_14, ROW_15, ITALICS] = [0x1450, 0x1470, 0x112e];

/** Numbers are codes, and strings text. */
function pairsOf(script: (number | string)[], field = 1) {
  const words = script.flatMap((step) =>
    typeof step === 'number' ? step : step.match(/..?/g).map((two) => (two.charCodeAt(0) << 8) | two.charCodeAt(1)),
  );
  return words.map((word) => ({ field, bytes: (withParity(word >> 8) << 8) | withParity(word & 0xff) }));
}

function changesOf(pairs) {
  const changes = [];
  const decoder = new Cea608Decoder((channel, change) => changes.push({ channel, ...change }));
  for (const [at, pair] of pairs.entries()) decoder.push(pair.timeMs ?? at * 33, pair);
  decoder.flush();
  return changes;
}

const textsOf = (pairs) => changesOf(pairs).map(({ text }) => text);

describe('decoding', () => {
  it.for([
    ['pop-on', [RCL, ROW_15, 'low', ROW_14, 'high', EOC, EOC, EDM], ['high\nlow', '']],
    ['pop-on that is never shown', [RCL, ROW_15, 'hidden'], []],
    ['roll-up', [RU2, CR, 'one', CR, 'two', CR, 'three'], ['one', 'one\ntwo', 'two\nthree']],
    ['roll-up that moves', [RU2, 'one', CR, ROW_14, 'two'], ['one', 'one\ntwo']],
    ['paint-on', [RDC, ROW_15, 'wrong', ROW_15, 'ok', DER, EDM], ['ok', '']],
    ['a doubled backspace as one', [RDC, 'abc', BS, BS], ['ab']],
    ['a third and fourth copy as a second code', [RDC, 0x1137, 0x1137, 0x1137, 0x1137], ['♪♪']],
    ['extended characters in place of their stand-ins', [RDC, 'Gru', 0x1225, 0x1225, 's', 0x1334, 'e'], ['Grüße']],
    ['italics and signs', [RDC, '<a', ITALICS, 'b&'], ['&lt;a <i>b&amp;</i>']],
    ['a row that runs over', [RDC, 0x147e, 'past the edge'], ['past the edge']],
    ['nothing of the text service', [RDC, 'a', TR, 'text', CR, RDC, 'b'], ['ab']],
  ])('reads %s', ([, script, texts]) => {
    expect(textsOf(pairsOf(script))).toEqual(texts);
  });

  it('keeps the four channels and extended data apart', () => {
    const first = pairsOf([RDC, 'on', RDC | 0x800, 'two', RDC, 'e']);
    const second = pairsOf([RDC | 0x100, 'thr', 0x0103, 'Title', 0x0f1d, RDC | 0x100, 'ee', RDC | 0x900, 'four'], 2);
    const shown = changesOf([...first, ...second]).map(({ channel, text }) => `${channel} ${text}`);
    expect(shown).toEqual(['1 one', '2 two', '3 three', '4 four']);
  });

  it('takes the copy of a code that came with bad parity', () => {
    const pairs = pairsOf([RCL, 'hi', EOC, EOC]);
    pairs[2].bytes ^= 0x80;
    expect(changesOf(pairs)).toEqual([{ channel: 1, timeMs: 99, text: 'hi' }]);
  });

  it('reports typed text when time passes, dated at its first letter', () => {
    const changes = [];
    const decoder = new Cea608Decoder((_, change) => changes.push(change));
    for (const [at, pair] of pairsOf([RU2, 'live']).entries()) decoder.push(at * 100, pair);
    expect([changes, decoder.settledMs]).toEqual([[], 100]);
    decoder.advance(2000);
    expect([changes, decoder.settledMs]).toEqual([[{ timeMs: 100, text: 'live' }], 2000]);
  });

  it('makes only safe text, in order, of any bytes', () => {
    const code = fc.oneof(fc.integer({ min: 0x1000, max: 0x177f }), fc.constantFrom(RU2, RDC, CR, EOC), fc.nat(0x7fff));
    return forAll(fc.array(code, { size: 'large' }), (script) => {
      const changes = changesOf(pairsOf(script)).filter(({ channel }) => channel === 1);
      for (const [at, { text, timeMs }] of changes.entries()) {
        expect(text).not.toMatch(/-->|\n\n/);
        expect(timeMs).toBeGreaterThanOrEqual(changes[at - 1]?.timeMs ?? 0);
      }
    });
  });
});

describe('encoding', () => {
  it.for([1, 2, 3, 4])('gives every character back on CC%i', (channel) => {
    const text = `${BASIC}${SPECIAL}♪♪${EXTENDED}`
      .replaceAll(' ', '')
      .match(/.{1,30}/g)
      .join('\n');
    const [change] = changesOf(encodeCaption(text, channel));
    expect([change.channel, plainText(change)]).toEqual([channel, text]);
  });

  it.for([
    ['The quick brown fox jumps over the lazy dog', 'The quick brown fox jumps over\nthe lazy dog'],
    ['x'.repeat(40), `${'x'.repeat(32)}\n${'x'.repeat(8)}`],
    ['Łódź… – 好', 'Lódz... - ?'],
  ])('fits %s to the screen', ([text, shown]) => {
    expect(textsOf(encodeCaption(text))).toEqual([shown]);
  });

  it('shows each cue on time, however little time there is to load it', () => {
    const cues = [0, 2000, 2100].map((startMs, at) => ({
      startMs,
      endMs: startMs + 100,
      text: cueText(`Cue ${at} of 3`),
    }));
    const pairs = scheduleCaptions(cues);
    expect(pairs).toEqual(pairs.toSorted((a, b) => a.timeMs - b.timeMs));
    expect(changesOf(pairs).map(({ timeMs, text }) => `${timeMs} ${text}`)).toEqual([
      '0 Cue 0 of 3',
      '100 ',
      '2000 Cue 1 of 3',
      '2100 Cue 2 of 3',
      '2200 ',
    ]);
  });
});

describe.for([
  ['h264', [0x09, 0xf0], [0x65, 0x88]],
  ['hevc', [0x46, 0x01, 0x50], [0x26, 0x01, 0x88]],
])('in %s', ([codec, ...units]) => {
  const [delimiter, slice] = units.map((unit) => Buffer.from(unit));
  const bare = { track: { kind: 'video', codec, timescale: 1000 }, payload: joinWithLengths([delimiter, slice]) };
  const carrying = (pairs) => ({ ...bare, payload: withCcPairs(bare, pairs) });

  it('puts any number of pairs between the delimiter and the slice', () => {
    const pairs = [...pairsOf(['ab'.repeat(40)]), ...pairsOf(['cd'], 2)];
    const frame = carrying(pairs);
    const after = splitByLengths(frame.payload);
    expect([after.length, after[0], after[3]]).toEqual([4, delimiter, slice]);
    expect([readCcPairs(frame), readCcPairs(bare)]).toEqual([pairs, []]);
  });

  it('tells padding from no captions', () => {
    const padded = carrying(pairsOf([0]));
    expect([hasCcData(padded), readCcPairs(padded), hasCcData(bare)]).toEqual([true, [], false]);
  });

  it('reads what there is of a frame that is cut off', () => {
    const { payload } = carrying(pairsOf(['abcd']));
    const counts = [...payload.keys()].map((end) => readCcPairs({ ...bare, payload: payload.subarray(0, end) }).length);
    expect([...new Set(counts)]).toEqual([0, 1, 2]);
  });

  it.for([0, 2])('sorts by presentation time, with offsets that are %i frames less', (lead) => {
    const pairs = pairsOf([RCL, 'In order!', EOC]);
    const texts = [];
    const captions = new VideoCaptions((_, { text }) => texts.push(text));
    for (const [at, shown] of [0, 4, 2, 1, 3, 6, 5].entries()) {
      captions.push({ ...carrying([pairs[shown]]), dts: (at - 2 + lead) * 40, pts: shown * 40 });
    }
    captions.push({ ...bare, dts: 1000, pts: 1000 });
    expect(texts).toEqual(['In order!']);
  });
});
