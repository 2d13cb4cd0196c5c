import { decodeText } from '#libs/formats/text';
import { MalformedInput } from '#libs/media/errors';
import { descendants, type Element, readXml } from './xml-elements.js';

/** All elements within the `smil` element, in the file's order. */
export async function readSmilElements(bytes: Buffer, maxNesting: number): Promise<Element[]> {
  const text = decodeText(bytes);
  const smil = (await readXml(text, maxNesting)).find(({ name }) => name === 'smil');
  if (!smil) throw new MalformedInput('It is not SMIL: it has no smil element.');
  if (!/<\/\s*([\w.-]+:)?smil\s*>|smil\s*\/>/i.test(text)) throw new MalformedInput('It is cut off before </smil>.');
  return descendants(smil);
}
