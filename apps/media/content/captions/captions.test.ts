import { execFileSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { decodeCaptions } from './encoding.js';
import { readNameAlone, readSidecarName } from './names.js';

describe('encodings', () => {
  const srt = (text: string) => `1\r\n00:00:01,000 --> 00:00:02,000\r\n${text}\r\n`;
  const saved = (text: string, encoding: string) =>
    execFileSync('iconv', ['-f', 'UTF-8', '-t', encoding], { input: text });
  const decode = (bytes: Buffer, language?: string) => decodeCaptions(bytes, language, async () => undefined);

  it.for([
    ['UTF-8', '\ufeff'],
    ['UTF-16LE', '\ufeff'],
    ['UTF-16BE', '\ufeff'],
    ['UTF-16LE', ''],
    ['UTF-16BE', ''],
    ['CP1252', ''],
  ])('reads %s, whether or not it has a mark (%#)', async ([encoding, mark]) => {
    const text = srt('“Où ça?” – 5 €');
    expect(await decode(saved(mark + text, encoding))).toEqual({ text });
  });

  it.for([
    ['CP1251', 'ru', 'Да'],
    ['CP1250', 'pl', 'Zażółć'],
    ['CP1254', 'tr', 'Işık'],
    ['CP874', 'th', 'สวัสดี'],
    ['BIG5', 'zh-TW', '你好，今天天氣很好，我們去公園吧。'],
  ])('takes %s from the language %s', async ([encoding, language, words]) => {
    expect(await decode(saved(srt(words), encoding), language)).toEqual({ text: srt(words) });
  });

  it.for([
    ['windows-1251', 'Привет, как дела?'],
    ['windows-1250', 'Nie wiem, co się stało. Proszę, powiedz mi, że to nie jest prawda. Będę czekał na ciebie.'],
    ['windows-1253', 'Καλημέρα, τι κάνεις σήμερα;'],
    ['shift_jis', 'こんにちは、今日はいい天気ですね。'],
  ])('tells %s by its letters, and says that it guessed', async ([guess, words]) => {
    expect(await decode(saved(srt(words), guess))).toEqual({ text: srt(words), guess });
  });

  it('reads UTF-8 that was added to in a code page', async () => {
    const bytes = Buffer.concat([Buffer.from(srt('Größe\r\n♪')), saved(srt('Bär'), 'CP1252')]);
    expect((await decode(bytes)).text).toBe(srt('Größe\r\n♪') + srt('Bär'));
  });
});

describe('names', () => {
  it.for([
    ['film.srt', {}],
    ['film.mp4.SRT', {}],
    ['film.en.srt', { language: 'en' }],
    ['film_fre.vtt', { language: 'fr' }],
    ['film-pt_BR.ttml', { language: 'pt-BR' }],
    ['film.zh-Hant.srt', { language: 'zh-Hant' }],
    ['film.Spanish.srt', { language: 'es' }],
    ['film.hi.srt', { language: 'hi' }],
    ['film.en.hi.srt', { language: 'en', variant: 'SDH' }],
    ['film_en_cc.srt', { language: 'en', variant: 'SDH' }],
    ['film.forced.srt', { variant: 'forced' }],
    ['film2.srt', undefined],
    ['film.part2.srt', undefined],
    ['film_old.srt', undefined],
    ['film_my_cut.srt', undefined],
  ])('reads %s beside film.mp4', ([name, expected]) => {
    expect(readSidecarName('a/film.mp4', `a/${name}`)).toEqual(expected);
  });

  it('finds the language of a file whose video is not known', () => {
    expect(['my.film.pt-BR.srt', 'my_film.srt'].map(readNameAlone)).toEqual([{ language: 'pt-BR' }, {}]);
  });
});
