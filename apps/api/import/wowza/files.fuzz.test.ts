import fc from 'fast-check';
import { expect, it } from 'vitest';
import { element, xmlDocument, xmlText } from '#libs/formats/xml';
import { awkwardText, mutatedText } from '../../../../test/support/mutations.js';
import { forAll, unlessRefused, withinBounds } from '../../../../test/support/properties.js';
import { readPasswords } from './passwords.js';
import { readPushMap } from './push-map.js';
import { parseXml } from './xml.js';

/** An installation in which every file holds this text. */
function treeOf(text: string) {
  const notes = [];
  const needsPerson = (...words: string[]) => notes.push(words.join(' '));
  return { notes, text: () => text, label: () => 'file', report: { needsPerson } };
}

it('reads back any text from XML', async () => {
  await forAll(
    awkwardText,
    (text) => {
      const root = parseXml(xmlDocument(element('Root', {}, element('Name', { a: text }, xmlText(text)))));
      const kept = text.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, '\ufffd').trim();
      expect([root.text('Root/Name'), root.find('Name')[0].attribute('a')]).toEqual([kept, kept]);
    },
    20,
  );
});

it('reads or refuses damaged XML', async () => {
  const sample = `<?xml version="1.0"?><!DOCTYPE Root [<!ENTITY a "b">]><Root version="1"><!-- a -->
<Properties><Property><Name>a&amp;&#x41;</Name><Value><![CDATA[<b>]]></Value></Property></Properties></Root>`;
  const read = (text: string) => parseXml(text).properties('Root/Properties');
  expect(read(sample)).toEqual(new Map([['a&A', '<b>']]));
  const words = [...'<>"&]', '<a>', '<a/>', '<!--', '<?', '&a;', '&#999999;', '<__proto__/>', ' a="b"', '<!DOCTYPE'];
  await forAll(mutatedText([sample], words).map(String), (text) => unlessRefused(() => read(text)), 70);
});

it('soon reads many children of an element with a long name', async () => {
  const name = 'a'.repeat(400_000);
  expect(await withinBounds(() => parseXml(`<${name}>${'<b/>'.repeat(5000)}</${name}>`).all('*/b').length)).toBe(5000);
});

it('reads the last password of each name, however the lines are spaced', async () => {
  const word = fc.stringMatching(/^[a-c][!-~é]{0,2}$/);
  await forAll(
    fc.array(fc.tuple(word, word, fc.constantFrom(' ', '\t', '   '))),
    (lines) => {
      const tree = treeOf(lines.map(([name, password, gap]) => `${gap}${name}${gap}${password}\n# a b\n`).join('\n'));
      const logins = [...new Map(lines)].map(([username, password]) => ({ username, password }));
      expect([readPasswords(tree, ''), tree.notes]).toEqual([logins, []]);
    },
    20,
  );
});

const PUSH_LINE = 'cam={profile:"rtmp", host:"cdn", application:"a", streamName:"b", userName:"c", password:"d"}\n';

function pushMapOf(text: string) {
  const [tree, plan] = [treeOf(text), { pushTargets: [] }];
  const [site, modules] = [{ tree, choices: {} }, new Set(['ModulePushPublish'])];
  readPushMap({ site, plan, modules, property: () => 'map', path: () => '', needsPerson: tree.report.needsPerson });
  return { urls: plan.pushTargets.map(({ input }) => input.url), notes: tree.notes };
}

it('reads or reports each line of a damaged password file or push map', async () => {
  const texts = mutatedText(['ann secret admin md5\nbob other\n', PUSH_LINE], [...'\n={["', 'toString:1,']).map(String);
  await forAll(
    texts,
    (text) => {
      const { urls, notes } = pushMapOf(text);
      expect(urls.length + notes.length).toBe(text.split('\n').filter((line) => /^[^#]/.test(line.trim())).length);
      expect(readPasswords(treeOf(text), '').filter(({ username, password }) => !username || !password)).toEqual([]);
    },
    70,
  );
});

it('soon reads a push map with a long run of spaces, and half a character in a password', async () => {
  const text = `cam${' '.repeat(100_000)}x\n${PUSH_LINE.replace('"d"', '"\\ud800"')}`;
  expect(await withinBounds(() => pushMapOf(text))).toEqual({
    urls: ['rtmp://c:%EF%BF%BD@cdn/a/b'],
    notes: [expect.stringContaining('Line 1 is left out')],
  });
});
