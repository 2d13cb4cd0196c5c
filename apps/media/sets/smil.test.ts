import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { withinBounds } from '../../../test/support/properties.js';
import { readSmil } from './smil.js';

const CLEAN = `<?xml version="1.0" encoding="UTF-8"?>
<smil><head/><body><switch>
  <video src="mp4:café &amp; co.mp4" system-bitrate="946000" system-language="fr"/>
  <video src="b/c.mp4"><param name="videoBitrate" value="400000"/><param name="audioBitrate" value="64000"/></video>
</switch></body></smil>`;

const read = (text: string | Buffer) => readSmil(Buffer.from(text), 32);

it.for<[string, string | Buffer]>([
  ['as it is', CLEAN],
  ['with a byte-order mark', `\ufeff${CLEAN}`],
  ['in UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
  ['in UTF-16 with no mark', Buffer.from(CLEAN, 'utf16le')],
  ['in big-endian UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le').swap16()],
  ['in Windows-1252', Buffer.from(CLEAN, 'latin1')],
  ['behind empty lines, with CRLF', `\n \n${CLEAN}`.replaceAll('\n', '\r\n')],
  [
    'with a namespace',
    CLEAN.replace(/<(\/?)(?=\w)/g, '<$1s:').replace('<s:smil', '<s:smil xmlns:s="http://www.w3.org/ns/SMIL"'),
  ],
  ['in capitals', CLEAN.replace(/<\/?\w+| [\w-]+=/g, (name) => name.toUpperCase())],
  ['with odd spacing and quotes', CLEAN.replace(/="(.*?)"/g, " =\t' $1 '")],
  ['in SMIL 2 spelling', CLEAN.replace('system-bitrate', 'systemBitrate')],
  ['with a bare ampersand and a character reference', CLEAN.replace('é &amp;', '&#xe9; &')],
  ['with a rendition commented out', CLEAN.replace('<switch>', '<switch><!-- <video src="old.mp4"/> -->')],
  ['with a bare < in a title', CLEAN.replace('system-language', 'title="< 720p" system-language')],
  ['with no space between attributes', CLEAN.replace('" system-bitrate', '"system-bitrate')],
  ['with elements left open', CLEAN.replaceAll('000"/>', '000">').replace('400000">', '400000"/>')],
  ['with a space in a closing tag', CLEAN.replaceAll('</', '</ ')],
  ["with Windows' separator", CLEAN.replace('b/c', 'b\\c')],
])('reads SMIL %s', async ([, text]) => {
  expect(await read(text)).toEqual([
    { source: 'mp4:café & co.mp4', bitsPerSecond: 946_000, isAudioOnly: false, language: 'fr' },
    { source: 'b/c.mp4', bitsPerSecond: 464_000, isAudioOnly: false },
  ]);
});

it.for([
  ['<html/>', /no smil element/],
  ['<smil><body/></smil>', /lists no video/],
  [CLEAN.replace('946000', 'fast'), /bitrate of rendition 1/],
  [CLEAN.replace('src="b/c.mp4"', ''), /Rendition 2 has no src/],
  [`<smil>${'<video src="a"/>'.repeat(33)}</smil>`, /limit of 32 renditions/],
  [`<smil>${'<par>'.repeat(40)}${'</par>'.repeat(40)}</smil>`, /nested past the limit of 32 levels/],
  [CLEAN.replace('946000"', '946000'), /a tag at line 3 lacks a quote/],
  [`<smil>${'<a/>'.repeat(200_000)}</smil>`, /limit of 200000 tags/],
  [`<smil>${'<a b="" c="" d="" e=""/>'.repeat(150_001)}</smil>`, /limit of 600000 attributes/],
] as const)('names the fault in bad SMIL %#', async ([text, cause]) => {
  await expect(read(text)).rejects.toThrow(cause);
});

it('expands no entity that the file declares', async () => {
  expect(await read('<!DOCTYPE smil [<!ENTITY a "b">]><smil><video src="&a;"/></smil>')).toMatchObject([
    { source: '&a;' },
  ]);
});

it('lets other work run all the while that it reads a large file', async () => {
  let [turns, isRead] = [0, false];
  const reading = read(CLEAN.replace('<body>', `${'<a b="c"/>'.repeat(20_000)}<body>`)).finally(() => (isRead = true));
  while (!isRead) turns += await nextTurn(1);
  expect([(await reading).length, turns >= 12]).toEqual([2, true]);
});

it.for([
  ['16 MiB of text', () => 'text'.repeat(2 ** 22)],
  ['many children of a long name', () => `<${'a'.repeat(16_000)}>${'<b/>'.repeat(20_000)}`],
] as const)('reads SMIL with %s in little time and memory', async ([, filling]) => {
  const text = Buffer.from(CLEAN.replace('<body>', `${filling()}<body>`));
  expect(await withinBounds(() => readSmil(text, 32))).toHaveLength(2);
});
