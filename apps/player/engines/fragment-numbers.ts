/** ISO/IEC 14496-12, 4.2 and 8.8.5: a `moof` opens with its `mfhd`, a full box that holds the number. */
const MOOF = 0x6d6f6f66;
const [HEADER_BYTES, NUMBER_OFFSET] = [8, 20];

/**
 * Each rendition numbers its own fragments. At a switch, dash.js takes a step other than one for a break, and drops the
 * CEA-608 caption that is on the screen. Where all numbers are the same it goes by the segments' times.
 */
export function levelFragmentNumbers(segment: ArrayBuffer): void {
  const view = new DataView(segment);
  for (let at = 0, size = HEADER_BYTES; size >= HEADER_BYTES && at + NUMBER_OFFSET + 4 <= view.byteLength; at += size) {
    size = view.getUint32(at);
    if (view.getUint32(at + 4) === MOOF) view.setUint32(at + NUMBER_OFFSET, 1);
  }
}
