/** Writes RTMP chunks in the forms that the server must read and never writes itself. */
export class Chunker {
  chunkSize = 128;
  /** Uses the shortest header that the last message on the chunk stream allows. */
  usesDeltas = false;
  repeatsExtendedTimestamp = true;
  /** Added to the message type to give the chunk stream's id. */
  firstChunkStream = 2;
  private readonly last = new Map();

  write(message) {
    return Buffer.concat(this.chunks(message));
  }

  chunks({ type, streamId, timestampMs, body }) {
    const id = this.firstChunkStream + type;
    const last = this.usesDeltas ? this.last.get(id) : undefined;
    const delta = last && (timestampMs - last.timestampMs) >>> 0;
    let format = 0;
    if (last?.streamId === streamId && delta < 2 ** 31)
      format = last.length !== body.length ? 1 : last.field !== delta ? 2 : 3;
    const field = format === 0 ? timestampMs : delta;
    this.last.set(id, { streamId, timestampMs, field, length: body.length });

    const fields = Buffer.alloc(11);
    fields.writeUIntBE(Math.min(field, 0xffffff), 0, 3);
    fields.writeUIntBE(body.length, 3, 3);
    fields[6] = type;
    fields.writeUInt32LE(streamId, 7);
    const extension = Buffer.alloc(field >= 0xffffff ? 4 : 0);
    if (extension.length > 0) extension.writeUInt32BE(field);

    const chunks = [];
    for (let at = 0; at === 0 || at < body.length; at += this.chunkSize) {
      const form = at === 0 ? format : 3;
      const isExtended = form < 3 || this.repeatsExtendedTimestamp;
      const header = [
        basicHeader(form, id),
        fields.subarray(0, [11, 7, 3, 0][form]),
        ...(isExtended ? [extension] : []),
      ];
      chunks.push(Buffer.concat([...header, body.subarray(at, at + this.chunkSize)]));
    }
    return chunks;
  }
}

function basicHeader(format: number, id: number) {
  if (id < 64) return Buffer.from([(format << 6) | id]);
  return Buffer.from(id < 320 ? [format << 6, id - 64] : [(format << 6) | 1, id - 64, (id - 64) >> 8]);
}
