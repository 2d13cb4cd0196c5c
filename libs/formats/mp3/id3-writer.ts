const UTF8 = 3;

/** An ID3v2.4 tag (structure, 3.1) with one user-defined text (native frames, 4.2.6). */
export function writeId3Text(description: string, value: string): Buffer {
  const body = Buffer.concat([Buffer.from([UTF8]), terminated(description), terminated(value)]);
  const frame = Buffer.concat([Buffer.from('TXXX'), syncSafe(body.length), Buffer.alloc(2), body]);
  return Buffer.concat([Buffer.from('ID3'), Buffer.from([4, 0, 0]), syncSafe(frame.length), frame]);
}

function terminated(text: string): Buffer {
  return Buffer.from(`${text.replaceAll('\0', '')}\0`);
}

/** Structure, 6.2. */
function syncSafe(value: number): Buffer {
  return Buffer.from([21, 14, 7, 0].map((shift) => (value >> shift) & 0x7f));
}
