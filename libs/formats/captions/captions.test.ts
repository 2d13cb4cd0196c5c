import { describe, expect, it, vi } from 'vitest';
import { writeAmf } from '../amf0/writer.js';
import { readCaptionFile } from './caption-file.js';
import { readTextData, writeTextData } from './text-data.js';
import { writeWebVtt } from './webvtt-writer.js';

const read = (text: string, pause = async () => undefined) => readCaptionFile(text, 32, pause);
const rowsOf = ({ cues }) =>
  cues.map(({ startMs, endMs, text, settings }) => [startMs, endMs, text, settings ?? []].flat());
const linesOf = ({ problems }) => problems.map(({ line }) => line);

async function cuesIn(text: string) {
  const { tracks, problems } = await read(text);
  expect(problems).toEqual([]);
  return rowsOf(tracks[0]);
}

describe('SRT and WebVTT', () => {
  const SRT = `1\n00:00:01,000 --> 00:00:02,500\nOne\n<i>two</i>\n\n2\n00:00:03,000 --> 00:00:04,000\n1984\n\n3\n01:00:05,000 --> 01:00:06,000\nLast\n`;
  const CUES = [
    [1000, 2500, 'One\n<i>two</i>'],
    [3000, 4000, '1984'],
    [3_605_000, 3_606_000, 'Last'],
  ];

  describe.for([
    ['SRT', SRT],
    ['WebVTT', `WEBVTT\n\n${SRT.replaceAll(',', '.')}`],
  ])('%s', ([, clean]) => {
    it.for([
      ['nothing odd', clean],
      ['CR LF', clean.replaceAll('\n', '\r\n')],
      ['CR', clean.replaceAll('\n', '\r')],
      ['CR CR LF', clean.replaceAll('\n', '\r\r\n')],
      ['no numbers', clean.replace(/^\d\n/gm, '')],
      ['no blank lines', clean.replaceAll('\n\n', '\n')],
      ['more blank lines', `\n\n${clean.replaceAll('\n\n', '\n \n\t\n')}\n\n`],
      ['the other decimal mark', clean.replace(/[,.]/g, (mark) => (mark === ',' ? '.' : ','))],
      [
        'short times',
        clean
          .replace(/\b0(\d):/g, '$1:')
          .replace(/[,.]000/g, '')
          .replace('500', '5'),
      ],
      ['other arrows', clean.replace(' --> ', '-->').replace(' --> ', ' -> ').replace(' --> ', ' —> ')],
      ['spaces at the ends of lines', clean.replaceAll('\n', ' \n')],
      ['the marks of joined and old files', `\ufeff${clean.replace('\n2\n', '\n\ufeff2\n')}\x1a\0\0`],
      ['cues out of order', clean.replace(/(2\n00[^]*?\n\n)([^]*)/, '$2\n$1')],
    ])('gives the same cues with %s', async ([, text]) => {
      expect(await cuesIn(text)).toEqual(CUES);
    });

    it.for([
      ['00:00:0x,000 --> 00:00:04,000', /Cannot read the times "00:00:0x/],
      ['00:00:03,000 00:00:04,000', /Cannot read the times/],
      ['00:00:03,000 -->', /Cannot read the times/],
      ['00:61:03,000 --> 00:62:04,000', /Cannot read the times/],
      ['00:00:05,000 --> 00:00:04,000', /ends before it starts/],
      [`00:00:03,000 --> 00:00:04,000\n${'x'.repeat(5000)}`, /limit of 4096 characters/],
    ])('reports the line of broken cue %#, and goes on', async ([broken, message]) => {
      const lines = clean.split('\n');
      const at = lines.findIndex((line) => line.startsWith('00:00:03'));
      const { tracks, problems } = await read(lines.with(at, broken).join('\r\n'));
      expect(problems).toEqual([{ line: at + 1, message: expect.stringMatching(message) }]);
      expect(rowsOf(tracks[0])).toEqual([CUES[0], CUES[2]]);
    });

    it('reports a cue with no times', async () => {
      const file = await read(clean.replace(/00:00:03.*\n/, ''));
      expect(linesOf(file)).toEqual([clean.split('\n').indexOf('2') + 1]);
      expect(rowsOf(file.tracks[0])).toEqual([CUES[0], CUES[2]]);
    });
  });

  it('reads SRT with a blank line after every line', async () => {
    expect(await cuesIn(SRT.replaceAll('\n', '\n\n'))).toEqual(CUES);
  });

  it.for([
    ['<font color="red"><B>a</B></font> <inaudible> 1 < 2', '<b>a</b> &lt;inaudible&gt; 1 &lt; 2'],
    ['<i>open\nstill', '<i>open</i>\n<i>still</i>'],
    ['<v Ann><c.loud>a<00:00:01.500></c><br/>b', 'a\nb'],
    ['caf&eacute; &#x263A; &amp; Q&A &lt;b&gt;', 'café ☺ &amp; Q&amp;A &lt;b&gt;'],
    ['<script>x</script><i onclick="y">z', '&lt;script&gt;x&lt;/script&gt;<i>z</i>'],
    ['open 10:30 --> 11:00', 'open 10:30 --&gt; 11:00'],
    ['{\\an8}{\\i1}top{\\i0} {sic}', '<i>top</i> {sic}', 'line:0'],
  ])('reads the text %s', async ([text, ...expected]) => {
    expect(await cuesIn(`1\n00:00:01,000 --> 00:00:02,000 X1:1 X2:9\n${text}`)).toEqual([[1000, 2000, ...expected]]);
  });

  it("passes over WebVTT's other blocks, and keeps the settings that are valid", async () => {
    const file = await read(
      'WEBVTT - title\nKind: captions\nLanguage: fr\n\nSTYLE\n::cue { color: red }\n\nNOTE a\nb\n\n' +
        'opening\n00:01.000 --> 00:02.000 align:middle position:10 line:-2 region:x\nNOTE this\n\nNOTE end',
    );
    expect([file.problems, file.tracks[0].language]).toEqual([[], 'fr']);
    expect(rowsOf(file.tracks[0])).toEqual([[1000, 2000, 'NOTE this', 'align:center line:-2']]);
  });

  it('reads back what it writes, with a map that wraps', async () => {
    const { cues } = (await read(SRT)).tracks[0];
    const written = writeWebVtt(cues, { mpegTs: 2 ** 33 + 900, localMs: 61_000 });
    expect(written).toMatch(/^WEBVTT\nX-TIMESTAMP-MAP=MPEGTS:900,LOCAL:00:01:01.000\n\n00:00:01.000 --> /);
    expect(await cuesIn(written)).toEqual(CUES);
  });
});

describe('TTML', () => {
  const tt = (body: string, parameters = '', head = '') =>
    `<?xml version="1.0"?>\n<tt xmlns="http://www.w3.org/ns/ttml" ${parameters}><head>${head}</head>\n<body>${body}</body></tt>`;

  it.for([
    ['00:00:01.25', '', 1250],
    ['00:00:01,250', '', 1250],
    ['00:00:01:250', '', 1250],
    ['1.5', '', 1500],
    ['1:02.5', '', 62_500],
    ['0.5m', '', 30_000],
    ['40ms', '', 40],
    ['00:00:01:05', 'ttp:frameRate="25"', 1200],
    ['00:00:01:05.1', 'ttp:frameRate="25" ttp:subFrameRate="2"', 1220],
    ['300f', 'ttp:frameRate="30" ttp:frameRateMultiplier="1000 1001"', 10_010],
    ['15000000t', 'ttp:tickRate="10000000"', 1500],
    ['10:00:02:05', 'ttp:timeBase="smpte" ttp:frameRate="25"', 2200],
    ['01:10:00:00', 'ttp:timeBase="smpte" ttp:frameRateMultiplier="1000 1001" ttp:dropMode="dropNTSC"', 599_999],
  ])('reads the time %s with %s', async ([begin, parameters, ms]) => {
    expect(await cuesIn(tt(`<div><p begin="${begin}" dur="1s">a</p></div>`, parameters))).toEqual([
      [ms, ms + 1000, 'a'],
    ]);
  });

  it('counts times from the parent, or in a sequence from the one before, and ends with the parent', async () => {
    const body = `<div begin="10s" end="15s"><p begin="1s" end="9s">a <span begin="2s">b</span></p></div>
      <div begin="20s" timeContainer="seq"><p dur="2s">c</p><p begin="1s" dur="1s">d</p></div>
      <div><p begin="30s">e</p><p begin="32s" dur="1s">f</p></div>`;
    expect(await cuesIn(tt(body))).toEqual([
      [11_000, 13_000, 'a'],
      [13_000, 15_000, 'a b'],
      [20_000, 22_000, 'c'],
      [23_000, 24_000, 'd'],
      [30_000, 32_000, 'e'],
      [32_000, 33_000, 'f'],
    ]);
  });

  it('makes a track of each language', async () => {
    const div = (lang: string) => `<div ${lang}><p begin="1s" end="2s">x</p></div>`;
    const { tracks } = await read(tt(div('') + div('xml:lang="spa"') + div("xml:lang='pt-br'"), 'xml:lang="en"'));
    expect(tracks.map(({ language, cues }) => `${language} ${cues.length}`)).toEqual(['en 1', 'es 1', 'pt-BR 1']);
  });

  it('follows styles, folds white space, and expands nothing that the file declares', async () => {
    const head = '<styling><style xml:id="a" tts:fontStyle="italic"/><style xml:id="b" style="a"/></styling>';
    const body = `<p begin="1s" end="2s" style="b">\n  Q&A &x; <!-- <p> --> <metadata>no</metadata><br>
      <tt:span tts:fontStyle="normal" tts:fontWeight="bold"><![CDATA[<i>]]></tt:span></p>`;
    const xml = tt(body, '', head).replace('<tt ', '<!DOCTYPE tt [<!ENTITY x "boom">]><tt ');
    expect(await cuesIn(xml)).toEqual([[1000, 2000, '<i>Q&amp;A &amp;x;</i>\n<b>&lt;i&gt;</b>']]);
  });

  it('reports the line of each broken cue, and keeps the rest of a file that is cut off', async () => {
    const cues = ['begin="soon"', 'begin="3s" end="2s"', '', 'begin="4s" end="5s"', 'begin="6s" end="7s"'];
    const file = await read(tt(cues.map((times) => `\r\n<p ${times}>text</p>`).join('')).slice(0, -18));
    expect(linesOf(file)).toEqual([4, 5, 6, 8]);
    expect(rowsOf(file.tracks[0])).toEqual([[4000, 5000, 'text']]);
  });

  it('names the limit on nesting', async () => {
    await expect(read(tt('<div>'.repeat(40)))).rejects.toThrow('limit of 32 levels');
  });
});

describe('SCC', () => {
  const HI = '9420 9420 9470 9470 c8e9 942f 942f';
  const scc = (...lines: string[]) => ['Scenarist_SCC V1.0', ...lines].join('\n\n');

  it.for([
    ['00:10:00:00', '00:10:02:00', 600_600],
    ['00:10:00;00', '00:10:02;00', 599_999],
    ['01:10:00;00', '01:10:02;00', 599_999],
    ['10:00:10:00', '10:00:12:00', 10_010],
    ['00:59:59:29', '01:00:01:29', -33],
  ])('reads the time code %s, with a pair to a frame', async ([first, second, ms]) => {
    const [[startMs, endMs, text]] = await cuesIn(scc(`${first}\t${HI}`, `${second} 942C 942C`));
    expect([Math.abs(startMs - ms - 167) <= 1, Math.abs(endMs - ms - 2002) <= 1, text]).toEqual([true, true, 'Hi']);
  });

  it('reads a file with no header and no parity', async () => {
    expect(await cuesIn('00:00:00:00 1420 1470 4869 142f')).toEqual([[100, 5100, 'Hi']]);
  });

  it('reports broken lines, and goes on', async () => {
    const file = await read(scc(`00:00:01\t${HI}`, '00:00:02:00\t9420 94g0', `00:00:03:00\t${HI}`));
    expect([linesOf(file), file.tracks[0].cues.length]).toEqual([[3, 5], 1]);
  });
});

describe('any caption file', () => {
  it.for([
    ['SRT', '', (at) => `${at}\n00:00:01,000 --> 00:00:02,000\nCue ${at}\n\n`, 60_000],
    ['TTML', '<tt><body>', (at) => `<p begin="${at}s" dur="1s">Cue ${at}</p>`, 5000],
  ])('keeps all cues of a long %s file, and pauses often', async ([, opening, cue, length]) => {
    const pause = vi.fn();
    const { tracks } = await read(opening + Array.from({ length }, (_, at) => cue(at)).join(''), pause);
    expect([tracks[0].cues.length, tracks[0].cues.at(-1).text]).toEqual([length, `Cue ${length - 1}`]);
    expect(pause.mock.calls.length).toBeGreaterThan(length / 250);
  });

  it('says when it holds no cue, and counts the problems that it does not list', async () => {
    const { problems } = await read('00:00:0x,000 --> 1\n'.repeat(60));
    expect([problems[0], problems.at(-1)]).toEqual([
      { message: 'It holds no cue in SRT, WebVTT, TTML or SCC.' },
      { message: 'It has 10 more problems.' },
    ]);
  });
});

describe('onTextData', () => {
  it('carries plain text and three letters', () => {
    const payload = writeTextData({ text: '<i>a &lt; b</i>', language: 'de-AT' }, 2);
    expect(payload).toEqual(writeAmf('onTextData', { text: 'a < b', language: 'deu', trackid: 2 }));
    expect(readTextData(payload)).toEqual({ text: 'a &lt; b', language: 'de' });
  });

  it('is not found in other messages, or in broken ones', () => {
    const others = [writeAmf('onCuePoint', { text: 'a' }), writeAmf('onTextData', { text: 1 }), writeAmf('onTextData')];
    const cutOff = writeAmf('onTextData', { text: 'abc' }).subarray(0, -5);
    expect([...others, cutOff].map(readTextData)).toEqual([undefined, undefined, undefined, undefined]);
  });
});
