import type { Allocate } from '#libs/codecs/bytes';
import { sha256 } from '#libs/runtime/secrets';

/** Stands where a viewer's id goes, so that a playlist is written once and only filled in for each viewer. */
export const VIEWER_SLOT = '{viewer}';

/** Some of a playlist or manifest, as bytes. Replacing within text would take 50 ms for a day of DVR. */
export class Template {
  readonly bytes: Buffer;
  /** Where each slot is, in `bytes`. */
  readonly slots: number[] = [];
  private knownHash: string | undefined;

  constructor(text: string) {
    const pieces = text.split(VIEWER_SLOT);
    let at = 0;
    for (const piece of pieces.slice(0, -1)) this.slots.push((at += Buffer.byteLength(piece)));
    this.bytes = Buffer.from(pieces.join(''));
  }

  get hash(): string {
    return (this.knownHash ??= sha256(this.bytes.toString()));
  }
}

/** Lays each template at the end of its place, and then moves it forward a piece at a time to make room for the ids. */
export function fillInViewer(templates: readonly Template[], viewerId: string | undefined, allocate: Allocate): Buffer {
  const id = Buffer.from(viewerId === undefined ? '' : `_w${viewerId}`);
  const lengthOf = ({ bytes, slots }: Template): number => bytes.length + slots.length * id.length;
  const output = allocate(templates.reduce((total, template) => total + lengthOf(template), 0));
  let at = 0;
  for (const template of templates) {
    const end = at + lengthOf(template);
    const laidAt = end - template.bytes.length;
    output.set(template.bytes, laidAt);
    let from = 0;
    for (const slot of id.length > 0 ? template.slots : []) {
      output.copyWithin(at, laidAt + from, laidAt + slot);
      at += slot - from;
      from = slot;
      output.set(id, at);
      at += id.length;
    }
    at = end;
  }
  return output;
}

/** Stands where a URL must be absolute. It depends on the name by which each viewer reached us. */
export const BASE_SLOT = '{base}';
