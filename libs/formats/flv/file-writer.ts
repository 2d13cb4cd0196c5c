import { totalLength } from '#libs/codecs/bytes';
import { type Frame, presentationTimeMs } from '#libs/media/frame';
import type { Slices } from '#libs/media/stored/footage';
import type { Metadata, StreamDescription } from '#libs/media/track';
import type { AmfObject } from '../amf0/value.js';
import { frameTag, headerTags, metadataTag } from './muxer.js';
import { writeFlvHeader, writeFlvTag } from './tag.js';

/** Keeps the index of key frames within one tag. At one every 2 s this is nine days. */
const MAX_INDEXED_KEYS = 400_000;
export const METADATA_CREATOR = 'Millrace';

/** A file's tags in order: each frame, behind its track's codec data whenever that has changed. */
export class FlvFileWriter {
  private known: StreamDescription;

  constructor(private readonly description: StreamDescription) {
    this.known = description;
  }

  opening(more?: AmfObject): Buffer[] {
    const { video, audio } = this.description;
    const tags = [metadataTag(this.description, more), ...headerTags(this.description, undefined, 0)];
    return [writeFlvHeader({ hasVideo: !!video, hasAudio: !!audio }), ...tags.flatMap(writeFlvTag)];
  }

  write(frame: Frame): Buffer[] {
    const { known } = this;
    const { track } = frame;
    const tag = frameTag(frame);
    const timestampMs = Math.max(0, tag.timestampMs);
    const current = track.kind === 'data' ? undefined : known[track.kind];
    const isKnown = track.kind === 'data' || (current?.codec === track.codec && current.config.equals(track.config));
    if (!isKnown) this.known = { ...known, [track.kind]: track };
    const headers = isKnown ? [] : headerTags(this.known, known, timestampMs);
    return [...headers, { ...tag, timestampMs }].flatMap(writeFlvTag);
  }
}

/** A whole FLV file, with its length and the `keyframes` index that players seek by in front. It reads the frames twice. */
export async function* writeFlvFile(slices: Slices, metadata: Metadata): AsyncGenerator<Buffer> {
  let description: StreamDescription = { metadata };
  const keys: { seconds: number; offset: number }[] = [];
  let [bytes, durationMs] = [0, 0];
  // Both passes put the codec data before each track's first frame, as the first doesn't know it any earlier.
  const counting = new FlvFileWriter({ metadata });
  for await (const frames of slices()) {
    for (const frame of frames) {
      const { track } = frame;
      if (track.kind !== 'data' && !description[track.kind]) description = { ...description, [track.kind]: track };
      if (track.kind === 'video' && frame.isKeyFrame && keys.length < MAX_INDEXED_KEYS) {
        keys.push({ seconds: frameTag(frame).timestampMs / 1000, offset: bytes });
      }
      bytes += totalLength(counting.write(frame));
      durationMs = Math.max(durationMs, presentationTimeMs({ ...frame, pts: frame.pts + frame.duration }));
    }
  }

  const opening = (length: number): Buffer => {
    const keyframes = {
      times: keys.map(({ seconds }) => seconds),
      filepositions: keys.map(({ offset }) => length + offset),
    };
    const facts = {
      metadatacreator: METADATA_CREATOR,
      filesize: length + bytes,
      ...(keys.length > 0 && { keyframes }),
    };
    return Buffer.concat(new FlvFileWriter({ ...description, durationMs }).opening(facts));
  };
  yield opening(opening(0).length);
  const writer = new FlvFileWriter({ metadata });
  for await (const frames of slices()) yield Buffer.concat(frames.flatMap((frame) => writer.write(frame)));
}
