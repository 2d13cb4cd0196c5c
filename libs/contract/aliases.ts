/** Wowza's variables: the whole name, and what each `*` of the pattern stood for. */
const VARIABLE = /\$\{(?:Stream\.Name|Wildcard\.Match(\d))\}/g;

/** @param escape is applied to each value, as all come from the wire. */
export function fillAlias(
  template: string,
  name: string,
  matches: readonly string[],
  escape = (text: string): string => text,
): string {
  return template.replace(VARIABLE, (_, number?: string) =>
    escape(number === undefined ? name : (matches[Number(number) - 1] ?? '')),
  );
}

/** What is wrong with a pattern's target, if anything. */
export function aliasFault(pattern: string, template: string): string | undefined {
  const stars = pattern.split('*').length - 1;
  if (template.replace(VARIABLE, '').includes('${')) {
    return 'can use only the variables ${Stream.Name} and ${Wildcard.Match1} to ${Wildcard.Match9}';
  }
  const unmatched = [...template.matchAll(VARIABLE)].find(([, number]) => number === '0' || Number(number) > stars);
  return unmatched && `uses ${unmatched[0]}, and the pattern has no such *`;
}
