import fc from 'fast-check';
import JSON5 from 'json5';
import { expect, it } from 'vitest';
import { BadUrl } from '#libs/contract/relay-url';
import { readStreamSettings, writeStreamSettings } from '#libs/formats/stream-file';
import { decodeText } from '#libs/formats/text';
import { element, xmlDocument, xmlText } from '#libs/formats/xml';
import { awkwardText, mutatedText } from '../../../test/support/mutations.js';
import { forAll, unlessRefused } from '../../../test/support/properties.js';
import { readScheduleFile } from '../channels/schedule-file.js';
import { readCpixAnswer } from '../encryption/cpix.js';
import { readKeyFile } from '../encryption/key-file.js';
import { readSdpFile, readStreamFile } from '../pull/source-file.js';
import { readSmil, readTextStreams } from '../sets/smil.js';
import { decodeCaptions } from './captions/encoding.js';
import { readXml } from './xml-elements.js';

const base64 = (text: string) => Buffer.from(text).toString('base64');
const KID = '01234567-89ab-cdef-0123-456789abcdef';
const XML_WORDS = [
  ...'<>"\'&=',
  '<a>',
  '</a>',
  '<a b="',
  '<!--',
  '<![CDATA[',
  '<!DOCTYPE a [',
  '&#x110000;',
  '-a',
  '<video src="a">',
];
const LINE_WORDS = [...'\n\r\u2028\0#{["@/?:', '{a:', 'toString'];
const SMIL = `<?xml version="1.0" encoding="UTF-8"?><smil><body><switch><!-- a -->
<video src="mp4:a &amp; b.mp4" system-bitrate="946,000" system-language="pt-BR"/><textstream src="a.srt" system-language="en,de" title="A"/>
<audio src="c"><param name="audioBitrate" value="64000"/></audio></switch></body></smil>`;
const SCHEDULE = `<smil><playlist name="a" playOnStream="one" repeat="false" scheduled="2027-01-31 06:00:00">
<video src="a.mp4" start="5" length="-1"/><video src="studio" start="-2" length="1800.5"/></playlist></smil>`;
const CPIX = `<cpix:CPIX><ContentKey kid="${KID}" explicitIV="${base64('i'.repeat(16))}"><pskc:PlainValue>${base64('k'.repeat(16))}</pskc:PlainValue></ContentKey>
<DRMSystem kid="${KID}" systemId="${KID}"><PSSH>${base64('\0\0\0\x08pssh')}</PSSH><ContentProtectionData>${base64('<a b="c">d</a>')}</ContentProtectionData>
<HLSSignalingData>${base64('METHOD=SAMPLE-AES,URI="skd://a"')}</HLSSignalingData></DRMSystem></cpix:CPIX>`;
const KEY_FILE = `cupertinostreaming-aes128-key: ${'AB'.repeat(16)}\ncupertinostreaming-aes128-url: https://keys.example/a\n`;

/** A bad URL is its own kind of refusal. */
function readStream(bytes: Buffer) {
  try {
    return readStreamFile(bytes);
  } catch (error) {
    if (!(error instanceof BadUrl)) throw error;
  }
}

async function readSet(bytes: Buffer) {
  const rates = (await readSmil(bytes, 32)).map(({ bitsPerSecond = 1 }) => bitsPerSecond);
  expect(rates.filter((rate) => !(Number.isSafeInteger(rate) && rate > 0))).toEqual([]);
  return readTextStreams(bytes, 32);
}

async function readKeys(bytes: Buffer) {
  const { key, drm } = await readCpixAnswer(bytes, 32);
  expect([
    key.length,
    drm.flatMap(({ mediaTags }) => mediaTags).filter((tag) => !/^#EXT-X-KEY:[ -~]*$/.test(tag)),
  ]).toEqual([16, []]);
  return key;
}

it.for([
  ['SMIL file', [SMIL], XML_WORDS, readSet],
  ['schedule', [SCHEDULE], XML_WORDS, (bytes) => readScheduleFile(bytes, 'one', 32)],
  ["key service's answer", [CPIX], XML_WORDS, readKeys],
  ['key file', [KEY_FILE], LINE_WORDS, readKeyFile],
  [
    '.sdp file',
    ['v=0\nc=IN IP4 233.252.0.1/1\nm=video 5004 RTP/AVP 96\na=rtpmap:96 H264/90000\n'],
    LINE_WORDS,
    readSdpFile,
  ],
  [
    '.stream file',
    ['# a\nrtsp://admin:p@192.0.2.1/live\n', '{uri: "udp://:1?ttl=2", mpegtsAudioPID: 0x101, a: {b: [1]}}'],
    LINE_WORDS,
    readStream,
  ],
] as const)('reads or refuses a damaged %s', async ([, samples, words, read]) => {
  for (const sample of samples) expect(await read(Buffer.from(sample))).toBeTruthy();
  await forAll(mutatedText(samples, words), (bytes) => unlessRefused(() => read(bytes)), 50);
});

it('reads back any text from the XML that it writes', async () => {
  await forAll(
    awkwardText,
    async (text) => {
      const xml = xmlDocument(element('a', {}, element('b', { c: text }, xmlText(text)), element('d', {})));
      const kept = text.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, '\ufffd').trim();
      const [b, d] = (await readXml(xml, 32)).flatMap(({ children }) => children);
      expect([b.attributes.get('c'), b.text, d.name]).toEqual([kept, kept.replace(/[\u2028\u2029]/g, '\n'), 'd']);
    },
    40,
  );
});

it('reads back any settings that it writes to a .stream file', async () => {
  await forAll(
    fc.dictionary(awkwardText, fc.oneof(awkwardText, fc.integer(), fc.boolean())),
    (settings) => {
      expect(readStreamSettings(writeStreamSettings(settings), JSON5.parse)).toEqual(settings);
    },
    20,
  );
});

it('decodes the same text from each form of Unicode', async () => {
  await forAll(
    fc.string({ unit: 'grapheme' }),
    async (given) => {
      const text = `<a>${given}`;
      for (const marked of [text, `\ufeff${text}`]) {
        for (const bytes of [
          Buffer.from(marked),
          Buffer.from(marked, 'utf16le'),
          Buffer.from(marked, 'utf16le').swap16(),
        ]) {
          expect([decodeText(bytes), await decodeCaptions(bytes, undefined, async () => undefined)]).toEqual([
            text,
            { text },
          ]);
        }
      }
    },
    10,
  );
});

it('decodes any bytes, whatever they declare', async () => {
  const samples = [
    '1\ncaf\xe9 cr\xe8me\n\xc3\xa9\n',
    '<?xml encoding="shift_jis"?>\x82\xa0\x82\xa2',
    '\xcf\xf0\xe8\xe2\xe5\xf2 <i>\xec\xe8\xf0</i>',
  ];
  const bytes = mutatedText(
    samples.map((text) => Buffer.from(text, 'latin1')),
    ['<', '\0', Buffer.of(0xff, 0xfe)],
  );
  await forAll(
    fc.tuple(bytes, fc.constantFrom(undefined, 'ru', 'zh')),
    async ([given, language]) => {
      const texts = [decodeText(given), (await decodeCaptions(given, language, async () => undefined)).text];
      expect(texts.filter((text) => text.length > given.length)).toEqual([]);
    },
    30,
  );
});
