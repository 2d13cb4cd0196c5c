import XMLBuilder from 'fast-xml-builder';

const builder = new XMLBuilder({ ignoreAttributes: false, attributeNamePrefix: '@', suppressEmptyNode: true });

/** Keys that start with `@` are attributes, and a list repeats its element. Scripts count on there being no white space. */
export function writeXml(root: string, content: object): string {
  // XML has no way at all to hold these, and a client's own text may.
  const text = builder.build({ [root]: content }).replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, '\ufffd');
  return `<?xml version="1.0" encoding="UTF-8"?>${text}`;
}
