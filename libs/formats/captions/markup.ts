import { styledCueText, type TextRun, type TextStyle } from '#libs/media/cue';
import { withoutEntities } from '../entities.js';

const STYLES = new Map<string, keyof TextStyle>([
  ['b', 'b'],
  ['strong', 'b'],
  ['i', 'i'],
  ['em', 'i'],
  ['u', 'u'],
]);
/** Those of WebVTT, and what SRT editors borrow from HTML. Anything else, such as `<inaudible>`, is meant to be read. */
const TAG = /<(\/?)(b|strong|i|em|u|s|br|font|span|c|v|lang|ruby|rt|\d[\d:.]{7,12})(?:[\s./][^<>]*)?>/gi;
/** SubStation's overrides, such as `{\an8}`, and MicroDVD's, such as `{y:i}`. */
const OVERRIDE = /\{(?:\\|[yY]:)[^{}]*\}/g;

/** The text of an SRT or WebVTT cue. A style that is left open ends with the cue. */
export function cueTextOfMarkup(markup: string): string {
  const runs: TextRun[] = [];
  let style: TextStyle = {};
  let at = 0;
  for (const { 0: whole, 1: slash, 2: tag = '', index } of markup.matchAll(TAG)) {
    runs.push({ ...style, text: withoutEntities(markup.slice(at, index)) });
    at = index + whole.length;
    const name = tag.toLowerCase();
    const changed = STYLES.get(name);
    if (changed) style = { ...style, [changed]: !slash };
    else if (name === 'br') runs.push({ text: '\n' });
    else if (name === 'rt') runs.push({ ...style, text: slash ? ')' : '(' });
  }
  return styledCueText([...runs, { ...style, text: withoutEntities(markup.slice(at)) }]);
}

/** SRT's text without what editors put in braces, and the place on the screen that those gave it. */
export function readOverrides(text: string): { markup: string; settings: string } {
  // As on a numeric keypad, less one.
  const place = Number(/\{\\an([1-9])/.exec(text)?.[1] ?? 2) - 1;
  const settings = [['', 'line:50%', 'line:0'][Math.floor(place / 3)], ['align:left', '', 'align:right'][place % 3]];
  const markup = text
    .replace(/\{\\([biu])([01])\}/g, (_, tag: string, isOn: string) => (isOn === '1' ? `<${tag}>` : `</${tag}>`))
    .replace(/\{(\/?[biu])\}/g, '<$1>')
    .replace(OVERRIDE, '');
  return { markup: markup.replace(/ {2,}/g, ' '), settings: settings.filter(Boolean).join(' ') };
}

const PERCENT = String.raw`(?:100|\d{1,2}(?:\.\d{1,3})?)%`;
const SETTING = new RegExp(
  `^(?:vertical:(?:rl|lr)|size:${PERCENT}|align:(?:start|center|end|left|right)` +
    String.raw`|line:(?:${PERCENT}|-?\d{1,3})(?:,(?:start|center|end))?` +
    `|position:${PERCENT}(?:,(?:line-left|center|line-right))?)$`,
);

/** WebVTT 4.4, with the words of its drafts brought up to date. Like a player, it passes over what is invalid. */
export function checkedSettings(given: string): string {
  const settings = given.split(/\s+/).map((setting) =>
    setting
      .replace(/middle$/, 'center')
      .replace(/^(position:[^,]*),start$/, '$1,line-left')
      .replace(/^(position:[^,]*),end$/, '$1,line-right'),
  );
  const valid = settings.filter((setting) => SETTING.test(setting));
  return [...new Map(valid.map((setting) => [setting.split(':')[0], setting])).values()].join(' ');
}
