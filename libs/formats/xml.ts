export type XmlAttributes = Readonly<Record<string, string | number | boolean | undefined>>;

/** Attributes that are undefined are left out. Children are other elements, or what `xmlText` gives. */
export function element(name: string, attributes: XmlAttributes, ...children: string[]): string {
  const given = Object.entries(attributes).filter(([, value]) => value !== undefined);
  const opening = [name, ...given.map(([key, value]) => `${key}="${xmlText(String(value))}"`)].join(' ');
  if (children.length === 0) return `<${opening}/>`;
  const gap = children[0]?.startsWith('<') ? '\n' : '';
  // Unlike `join`, this doesn't copy a long child at every level.
  return `${children.reduce((text, child) => text + gap + child, `<${opening}>`)}${gap}</${name}>`;
}

export function xmlDocument(root: string): string {
  return `<?xml version="1.0" encoding="UTF-8"?>\n${root}\n`;
}

const ENTITIES: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

/** XML has no way at all to hold control characters. */
export function xmlText(text: string): string {
  return text.replace(/[&<>"\p{Cc}\p{Cs}\ufffe\uffff]/gu, (character) => ENTITIES[character] ?? '\ufffd');
}
