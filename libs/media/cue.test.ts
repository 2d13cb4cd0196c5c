import fc from 'fast-check';
import { expect, it } from 'vitest';
import { forAll } from '../../test/support/properties.js';
import { cuesOf, cueText, plainText, screenChanges, styledCueText } from './cue.js';
import { isSameLanguage, languageName, languageTag, threeLetters } from './language.js';

it('keeps text as text', () => {
  const plain = '<b>a</b> &amp; b --> <script>';
  expect(cueText(plain)).toBe('&lt;b&gt;a&lt;/b&gt; &amp;amp; b --&gt; &lt;script&gt;');
  expect(plainText({ text: cueText(plain) })).toBe(plain);
});

it('lets no text end a cue or start another', () => {
  const piece = fc.constantFrom('\n', '\r', '\u2028', ' ', '\0', '-', '>', '<', '&', 'a', '\ud800');
  const run = fc.record({ text: fc.string({ unit: piece }), b: fc.boolean(), i: fc.boolean() });
  return forAll(fc.array(run), (runs) => {
    const bare = styledCueText(runs).replace(/<\/?[bi]>/g, '');
    expect(bare).not.toMatch(/[<>\r\0\u2028\ud800]|^\s|\s$|\n\s*\n/);
  });
});

it('shows overlapping cues together, and clears the screen between cues', () => {
  const changes = screenChanges([
    { startMs: 0, endMs: 30, text: 'a' },
    { startMs: 10, endMs: 20, text: 'b' },
    { startMs: 30, endMs: 40, text: 'c' },
    { startMs: 50, endMs: 60, text: 'd' },
  ]);
  expect(changes.map(({ timeMs, text }) => `${timeMs}${text}`)).toEqual([
    '0a',
    '10a\nb',
    '20a',
    '30c',
    '40',
    '50d',
    '60',
  ]);
  expect(cuesOf(changes.slice(3, -1), 99)).toEqual([
    { startMs: 30, endMs: 40, text: 'c' },
    { startMs: 50, endMs: 99, text: 'd' },
  ]);
});

it.for([
  ['eng', 'en', 'eng', 'English'],
  ['GER', 'de', 'deu', 'Deutsch'],
  ['fil', 'fil', 'fil', 'Filipino'],
  ['en",X="', 'und', 'und', 'Captions'],
])('spells the language %s', ([code, ...spellings]) => {
  expect([languageTag(code), threeLetters(code), languageName(code)]).toEqual(spellings);
});

it('compares languages without their regions', () => {
  expect([languageTag('pt_br'), languageTag('ZH-HANT-tw')]).toEqual(['pt-BR', 'zh-Hant-TW']);
  expect([isSameLanguage('por', 'pt-BR'), isSameLanguage('es', 'est')]).toEqual([true, false]);
});
