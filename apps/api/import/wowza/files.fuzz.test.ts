import fc from 'fast-check';
import { expect, it } from 'vitest';
import { element, xmlDocument, xmlText } from '#libs/formats/xml';
import { awkwardText, mutatedText } from '../../../../test/support/mutations.js';
import { forAll, unlessRefused } from '../../../../test/support/properties.js';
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
    50,
  );
});

it('reads or refuses damaged XML', async () => {
  const sample = `<?xml version="1.0"?><!DOCTYPE Root [<!ENTITY a "b">]><Root version="1"><!-- a -->
<Properties><Property><Name>a&amp;&#x41;</Name><Value><![CDATA[<b>]]></Value></Property></Properties></Root>`;
  const read = (text: string) => parseXml(text).properties('Root/Properties');
  expect(read(sample)).toEqual(new Map([['a&A', '<b>']]));
  const words = [...'<>"&]', '<a>', '<a/>', '<!--', '<?', '&a;', '&#999999;', '<__proto__/>', ' a="b"', '<!DOCTYPE'];
  const wide = fc.constant(`<Root><${'a'.repeat(200_000)}>${'<b/>'.repeat(20_000)}</${'a'.repeat(200_000)}></Root>`);
  await forAll(wide, read, 1);
  await forAll(mutatedText([sample], words).map(String), (text) => unlessRefused(() => read(text)), 200);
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
    50,
  );
});

it('reads or reports each line of a damaged password file or push map', async () => {
  const samples = [
    'ann secret admin md5\nbob other\n',
    'cam={profile:"rtmp", host:"cdn", application:"a", streamName:"b", userName:"c", password:"d"}\n',
  ];
  const rare = fc.constantFrom(`cam${' '.repeat(100_000)}x`, samples[1].replace('"d"', '"\\ud800"'));
  const texts = mutatedText(samples, [...'\n={["', '\\ud800', 'toString:1,']).map(String);
  await forAll(
    fc.oneof({ weight: 40, arbitrary: texts }, { weight: 4, arbitrary: rare }),
    (text) => {
      const [tree, plan] = [treeOf(text), { pushTargets: [] }];
      readPushMap({
        site: { tree, choices: {} },
        plan,
        modules: new Set(['ModulePushPublish']),
        property: () => 'map',
        path: () => '',
        needsPerson: tree.report.needsPerson,
      });
      expect(plan.pushTargets.length + tree.notes.length).toBe(
        text.split('\n').filter((line) => /^[^#]/.test(line.trim())).length,
      );
      expect(readPasswords(tree, '').filter(({ username, password }) => !username || !password)).toEqual([]);
    },
    200,
  );
});
