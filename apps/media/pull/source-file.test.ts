import { expect, it } from 'vitest';
import { withinBounds } from '../../../test/support/properties.js';
import { readStreamFile } from './source-file.js';

const URL = 'rtsp://admin:pä@192.0.2.1/live';

it.for([
  ['plain', Buffer.from(URL)],
  ['with a comment, a mark and CRLF', Buffer.from(`\ufeff# The door\r\n\r\n ${URL} \r\n\x1a`)],
  ['in UTF-16', Buffer.from(`\ufeff${URL}\r\n`, 'utf16le')],
  ['in Latin-1', Buffer.from(URL, 'latin1')],
  ['as JSON behind a comment', Buffer.from(`// The door\n{uri: "${URL}"}`)],
  ['in quotes', Buffer.from(`"${URL}"`)],
  ['as JSON with bare keys', Buffer.from(`{\n uri: "${URL}",\n}`)],
])('reads a .stream file %s', ([, bytes]) => {
  expect(readStreamFile(bytes).url).toMatchObject({ host: '192.0.2.1', path: '/live', login: { password: 'pä' } });
});

it("reads Wowza's keys", () => {
  const text =
    '{uri:"udp://233.252.0.1:1234?programID=2", mpegtsAudioPID:0x101, rtpTransportMode:"udp", streamTimeout:"500"}';
  expect(readStreamFile(Buffer.from(text))).toMatchObject({
    url: { options: { programId: 2, audioPid: 257 } },
    transport: 'udp',
    timeoutMs: 500,
  });
});

it.for([
  ['', 'It holds no URL.'],
  [`${URL}\n${URL}`, 'It must hold one URL, and has more than one line.'],
  ['{uri:\n secret}', 'It is not readable JSON, at line 2, column 1.'],
  ['{url: "x"}', 'It has no uri.'],
  ['{uri: {toString: 1}}', 'must start with one of'],
  [`{uri: ${'['.repeat(20_000)}${']'.repeat(20_000)}}`, 'It is nested past the limit of 32 levels.'],
  [`${'#\n'.repeat(10_000)}${URL}`, 'It is past the limit of 10000 lines.'],
])('says what is wrong with bad file %#', ([text, message]) => {
  expect(() => readStreamFile(Buffer.from(text))).toThrow(message);
});

it('is quick to refuse a line with a long run of spaces in it', async () => {
  const bytes = Buffer.from(`a${' '.repeat(100_000)}b`);
  await expect(withinBounds(() => readStreamFile(bytes))).rejects.toThrow('limit of 65536 characters');
});
