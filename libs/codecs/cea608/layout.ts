import { BASIC, COLUMNS, EXTENDED, ROWS, SPECIAL } from './codes.js';

const LOOK_ALIKES: Readonly<Record<string, string>> = {
  '’': "'",
  '–': '-',
  '‐': '-',
  '−': '-',
  '„': '"',
  '‚': ',',
  '`': '‘',
  '♫': '♪',
  '€': 'EUR',
  œ: 'oe',
  Œ: 'OE',
  æ: 'ae',
  Æ: 'AE',
  ł: 'l',
  Ł: 'L',
  đ: 'd',
  Đ: 'D',
  ı: 'i',
};
const CHARACTERS = new Set(`${BASIC}${SPECIAL}${EXTENDED}`);

/** Plain text as rows of the characters that CEA-608 has. What a whole screen cannot hold is left out. */
export function layOut(plain: string): string[] {
  const lines = plain.normalize().split('\n');
  const wordsOf = (line: string): string[] => line.split(/\s+/).map(spell).filter(Boolean);
  return lines.flatMap((line) => wrap(wordsOf(line))).slice(0, ROWS);
}

export function withoutAccents(character: string): string {
  return character.normalize('NFKD').replace(/\p{M}/gu, '');
}

function spell(word: string): string {
  return word.replace(/[^a-zA-Z]/gu, (character) => {
    if (CHARACTERS.has(character)) return character;
    const plain = LOOK_ALIKES[character] ?? withoutAccents(character).replace(/\p{Cf}/gu, '');
    return Array.from(plain).every((part) => CHARACTERS.has(part)) ? plain : '?';
  });
}

function wrap(words: readonly string[]): string[] {
  const rows: string[] = [];
  for (const word of words) {
    const joined = `${rows.at(-1) ?? ''} ${word}`;
    if (rows.length > 0 && joined.length <= widthFor(joined)) rows[rows.length - 1] = joined;
    else for (let rest = word; rest; rest = rest.slice(widthFor(rest))) rows.push(rest.slice(0, widthFor(rest)));
  }
  return rows;
}

/** The cursor stops at the last column, so decoders differ on what an extended character there replaces. */
function widthFor(row: string): number {
  return row.length >= COLUMNS && EXTENDED.includes(row.charAt(COLUMNS - 1)) ? COLUMNS - 1 : COLUMNS;
}
