import type { MediaSink } from '#libs/media/source';
import { DATA_TRACK, type Metadata } from '#libs/media/track';
import { AmfReader } from '../amf0/reader.js';
import { type AmfValue, isAmfObject } from '../amf0/value.js';
import { writeAmf } from '../amf0/writer.js';

/** Metadata is sent to every viewer, so what is kept of it is small. */
const MAX_METADATA_ENTRIES = 64;
const MAX_METADATA_TEXT = 1024;

/** Reads a script data tag (FLV 10.1, E.4.4): `onMetaData` describes the stream, and any other is a timed message. */
export function readFlvData(body: Buffer, decodeTimeMs: number, maxDepth: number, sink: MediaSink): void {
  if (body.length === 0) return;
  const reader = new AmfReader(body, maxDepth);
  let payload = body;
  let name = reader.read();
  if (name === '@setDataFrame') {
    payload = body.subarray(body.length - reader.remaining);
    name = reader.read();
  }
  const values = reader.readAll();
  if (name === 'onMetaData') {
    sink.setMetadata(plainEntries(values[0]));
  } else if (name === '@clearDataFrame') {
    sink.setMetadata({});
  } else if (typeof name === 'string') {
    sink.writeFrame({
      track: DATA_TRACK,
      decodeTimeMs,
      compositionOffsetMs: 0,
      duration: 0,
      isKeyFrame: true,
      // Few of those who will read it know AMF 3.
      payload: reader.hasSwitched ? writeAmf(name, ...values) : payload,
    });
  }
}

function plainEntries(value: AmfValue): Metadata {
  const entries = Object.entries(isAmfObject(value) ? value : {}).flatMap(([name, item]) => {
    const isPlain = typeof item === 'number' || typeof item === 'boolean' || typeof item === 'string';
    return isPlain && name.length + String(item).length <= MAX_METADATA_TEXT ? [[name, item] as const] : [];
  });
  return Object.fromEntries(entries.slice(0, MAX_METADATA_ENTRIES));
}
