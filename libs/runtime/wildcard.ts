/**
 * What each `*` of a pattern stands for in a text, or undefined where the text doesn't fit. Each takes as little as it
 * can. Patterns come from tenants, so this is no regular expression, which could be made to take minutes.
 */
export function matchWildcard(pattern: string, text: string): string[] | undefined {
  const [first = '', ...middle] = pattern.split('*');
  const last = middle.pop();
  if (last === undefined) return text === pattern ? [] : undefined;
  if (!text.startsWith(first) || !text.endsWith(last)) return undefined;
  const matches: string[] = [];
  let at = first.length;
  for (const piece of middle) {
    const found = text.indexOf(piece, at);
    if (found < 0) return undefined;
    matches.push(text.slice(at, found));
    at = found + piece.length;
  }
  return at > text.length - last.length ? undefined : [...matches, text.slice(at, text.length - last.length)];
}
