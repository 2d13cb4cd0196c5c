import fc from 'fast-check';
import { expect, it } from 'vitest';
import { forAll } from '../../test/support/properties.js';
import { matchWildcard } from './wildcard.js';

it('matches as a lazy regular expression does', () => {
  const text = (letters: string) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 7 });
  const agrees = (pattern: string, name: string) =>
    expect(matchWildcard(pattern, name)).toEqual(
      new RegExp(`^${pattern.replaceAll('*', '(.*?)')}$`).exec(name)?.slice(1),
    );
  return forAll(fc.tuple(text('ab*'), text('ab')), ([pattern, name]) => agrees(pattern, name), 2000);
});
