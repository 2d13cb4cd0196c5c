import fc from 'fast-check';
import { expect, it } from 'vitest';
import { encodeCaption } from '#libs/codecs/cea608/encoder';
import { cueText, plainText, styledCueText } from '#libs/media/cue';
import { awkwardText, mutated, mutatedText } from '../../../test/support/mutations.js';
import { forAll, unlessRefused } from '../../../test/support/properties.js';
import { element, xmlText } from '../xml.js';
import { readCaptionFile } from './caption-file.js';
import { readTextData, writeTextData } from './text-data.js';
import { readTimedText } from './timed-text.js';
import { writeWebVtt } from './webvtt-writer.js';

const read = (text: string) => readCaptionFile(text, 32, async () => undefined);
/** What would end a cue, or be taken for markup, where it is written out. */
const UNSAFE = /-->|\n\n|^\n|\n$|<(?!\/?[biu]>)|&(?!amp;|lt;|gt;)|[^\P{Cc}\n]/u;

const FILES = [
  '1\n00:00:01,000 --> 00:00:02,500\n{\\an8}One &amp;\n<i>two</i>\n\n2\n00:00:03,000 --> 00:00:04,000\n<font color="red">1984</font>\n',
  'WEBVTT\nLanguage: fr\n\nNOTE a\n\nopening\n00:01.000 --> 00:02.000 align:start line:10%\n<v Ann>caf&eacute;<00:01.500> <b>b</b>\n',
  `<?xml version="1.0"?><tt xml:lang="en" ttp:frameRate="25" ttp:tickRate="100"><head><style xml:id="a" tts:fontStyle="italic"/></head>
<body><div begin="1s" timeContainer="seq"><!-- a --><p dur="00:00:02:05" style="a">One<br/><span begin="50t">&#x41;</span></p>
<p xml:lang="de" begin="1s" xml:space="preserve"><![CDATA[<i>]]></p></div></body></tt>`,
  '<tt ttp:timeBase="smpte" ttp:frameRateMultiplier="1000 1001" ttp:dropMode="dropNTSC"><p begin="10:00:01:02" end="10:00:02:03">a</p></tt>',
  'Scenarist_SCC V1.0\n\n00:00:01;00\t9420 9470 91ae c8e9 942f\n\n00:00:03:00\t942c 9425 94ad c8e9 9137 94ad\n',
];
const WORDS = [
  ...[
    '\n',
    '\n\n',
    '9',
    '-->',
    '00:00:01,000 --> 00:00:02,000\n',
    '<i>',
    '&#10;',
    '&#0;',
    '&gt;',
    '--',
    '<',
    '"',
    '{\\',
  ],
  ...['<p begin="1s">', '</p>', '<span end="2s">', '<div>', '<br/>', '<a b="', '<!--', 'e300', ' 9429 c8e9'],
];

const shownText = fc
  .array(fc.record({ text: awkwardText, b: fc.boolean(), i: fc.boolean(), u: fc.boolean() }), {
    minLength: 1,
    maxLength: 3,
  })
  .map(styledCueText)
  .filter(Boolean);

it('makes cues that can be written out of any damaged file, or refuses it', async () => {
  for (const file of FILES)
    expect(await read(file)).toMatchObject({ problems: [], tracks: { length: expect.toSatisfy(Boolean) } });
  await forAll(
    mutatedText(FILES, WORDS).map(String),
    async (file) => {
      const { tracks = [] } = (await unlessRefused(() => read(file))) ?? {};
      for (const { language, cues } of tracks) {
        expect(language).toMatch(/^[a-z\d-]+$/i);
        for (const [at, { startMs, endMs, text, settings = '' }] of cues.entries()) {
          const isInOrder =
            startMs >= (cues[at - 1]?.startMs ?? 0) && endMs > startMs && [startMs, endMs].every(Number.isSafeInteger);
          if (!isInOrder || text === '' || UNSAFE.test(text) || /[^\w%:,. -]/.test(settings))
            expect.fail(JSON.stringify(cues[at]));
        }
      }
    },
    140,
  );
});

it('reads back any cues that it writes as WebVTT', async () => {
  const settings = fc.constantFrom(undefined, 'line:0', 'align:left position:10%');
  const cue = fc.tuple(fc.nat(10 ** 9), fc.integer({ min: 1, max: 9999 }), shownText, settings);
  await forAll(
    fc.array(cue, { minLength: 1, maxLength: 3 }),
    async (given) => {
      const cues = given.map(([startMs, lengthMs, text, place]) => ({
        startMs,
        endMs: startMs + lengthMs,
        text,
        settings: place,
      }));
      const { tracks, problems } = await read(writeWebVtt(cues, { mpegTs: 900, localMs: 0 }));
      expect([problems, tracks[0].cues]).toEqual([[], cues.toSorted((a, b) => a.startMs - b.startMs)]);
    },
    40,
  );
});

it('keeps any text as text in TTML, onTextData and tx3g', async () => {
  await forAll(
    awkwardText.map(cueText).filter(Boolean),
    async (text) => {
      const plain = plainText({ text });
      const lines = plain.split('\n').map(xmlText).join('<br/>');
      const { tracks } = await read(
        element('tt', {}, element('p', { begin: '1s', end: '2s', 'xml:space': 'preserve' }, lines)),
      );
      const bytes = Buffer.from(plain);
      expect(tracks[0].cues[0].text).toBe(text.replace(/[\ufffe\uffff]/g, '\ufffd'));
      expect(readTextData(writeTextData({ text, language: 'de' }))).toEqual({ text, language: 'de' });
      expect(readTimedText(Buffer.concat([Buffer.of(bytes.length >> 8, bytes.length), bytes]))).toBe(text);
    },
    40,
  );
});

it('reads from SCC the words that were encoded as CEA-608', async () => {
  const word = fc.stringMatching(/^[a-zA-Z\d<&áé♪Üß]{1,20}$/);
  await forAll(
    fc.array(word, { minLength: 1 }),
    async (words) => {
      const pairs = encodeCaption(words.join(' ')).map(({ bytes }) => bytes.toString(16).padStart(4, '0'));
      const { tracks } = await read(`Scenarist_SCC V1.0\n\n00:00:01:00\t${pairs.join(' ')}\n`);
      expect(plainText(tracks[0].cues[0]).split(/\s/)).toEqual(words);
    },
    20,
  );
});

it('makes safe text, or none, of a damaged onTextData message or tx3g sample', async () => {
  const styled = Buffer.from('0005' + '613c0a0a62' + '000000167374796c0001' + '000000020001030c000000ff', 'hex');
  expect(readTimedText(styled)).toBe('<b><i>a&lt;</i></b>\nb');
  await forAll(
    mutated([styled, writeTextData({ text: 'one\ntwo', language: 'en' })], { words: ['\n\n', '-->', '\xfe\xff'] }),
    (bytes) => {
      expect(`${readTextData(bytes)?.text ?? ''} ${readTimedText(bytes)}`).not.toMatch(UNSAFE);
    },
    70,
  );
});
