import assert from 'node:assert/strict';
import { VideoCaptions } from '#libs/codecs/cea608/video-captions';
import { encryptFrame, fitsSampleAes } from '#libs/formats/encryption/sample-aes';
import { FlvFileWriter } from '#libs/formats/flv/file-writer';
import { fitsFlv } from '#libs/formats/flv/muxer';
import { hdsFragmentParts } from '#libs/formats/hds/fragment';
import { canCarry, MatroskaWriter } from '#libs/formats/matroska/live-writer';
import { fragmentParts } from '#libs/formats/mp4/fragment-writer';
import { writeInitSegment } from '#libs/formats/mp4/movie-writer';
import { sampleEntry } from '#libs/formats/mp4/sample-entry-writer';
import { LiveTsMuxer } from '#libs/formats/mpegts/live-muxer';
import { writeTransportStream } from '#libs/formats/mpegts/muxer';
import { smoothFragmentParts } from '#libs/formats/smooth/fragment';
import { fitsSmooth } from '#libs/formats/smooth/quality-level';
import type { Frame } from '#libs/media/frame';
import type { MediaSink } from '#libs/media/source';
import { MAX_PREROLL_MS } from '#libs/media/stored/media-index';
import { Timeline } from '#libs/media/timeline';
import type { MediaTrack } from '#libs/media/track';
import { unlessRefused } from './properties.js';

export const KEY = { key: Buffer.alloc(16, 1), iv: Buffer.alloc(16, 2), keyId: Buffer.alloc(16, 3) };
export const PLACE = { sequence: 0, tableVersion: 0, decodeLeadMs: 0, earlierDecodeLeadMs: 0 };
export const TIMING = { number: 1, originMs: MAX_PREROLL_MS, startMs: 0, endMs: 1000 };

const fragmented = (scheme?: 'cenc' | 'cbcs') => (track: MediaTrack, frames: Frame[]) => {
  const key = scheme && { ...KEY, scheme };
  return sampleEntry(track) && [writeInitSegment([{ track, key }]), fragmentParts([{ track, frames, key }], TIMING)];
};
const eachTo = (frames: Frame[], writer: { write(frame: Frame): unknown }) =>
  frames.map((frame) => writer.write(frame));

const OUTPUTS: ((track: MediaTrack, frames: Frame[]) => unknown)[] = [
  (track, frames) => {
    const writer = new FlvFileWriter({ [track.kind]: track, metadata: {} });
    return fitsFlv(track) && [writer.opening(), eachTo(frames, writer)];
  },
  (track, frames) => eachTo(frames, new LiveTsMuxer({ [track.kind]: track })),
  (track, frames) => {
    if (!fitsSampleAes(track)) return;
    const encrypted = frames.map((frame) => encryptFrame(frame, KEY));
    return writeTransportStream([track], encrypted, { ...PLACE, isEncrypted: true });
  },
  fragmented(),
  fragmented('cenc'),
  fragmented('cbcs'),
  (_, frames) => hdsFragmentParts(frames, MAX_PREROLL_MS),
  (track, frames) => fitsSmooth(track) && smoothFragmentParts(frames, { number: 1, start: 0, duration: 1e7 }),
  (track, frames) => {
    const writer = canCarry(track) && new MatroskaWriter([track]);
    return writer && [writer.header(), frames.map((frame) => writer.frame(frame))];
  },
  (_, frames) => {
    const captions = new VideoCaptions(() => undefined);
    for (const frame of frames) captions.push(frame);
  },
];

/** Whatever a reader has let in must keep `Frame`'s promises, and no muxer may fail on it in any way. */
export function writeEveryWay(frames: readonly Frame[]) {
  for (const track of new Set(frames.map((frame) => frame.track))) {
    const own = frames.filter((frame) => frame.track === track);
    for (const [at, { dts, pts, duration }] of own.entries()) {
      const isSound =
        [dts, pts, duration].every(Number.isSafeInteger) && duration >= 0 && dts >= (own[at - 1]?.dts ?? dts);
      assert(isSound, `Frame ${at} of ${track.codec} has dts ${dts}, pts ${pts} and duration ${duration}.`);
    }
    if (track.kind !== 'data') for (const output of OUTPUTS) output(track, own);
  }
}

/** The frames that `read` gives its sink before it ends or is refused, with their times repaired as in the hub. */
export function published(read: (sink: MediaSink) => void) {
  const [frames, declared, timeline] = [[] as Frame[], new Set(), new Timeline()];
  const sink: MediaSink = {
    declareTrack: (track) => void declared.add(track),
    setMetadata: () => undefined,
    skipped: () => undefined,
    writeFrame(frame) {
      assert(frame.track.kind === 'data' || declared.has(frame.track), 'A frame came before its track.');
      frames.push(timeline.repair(frame, 0));
    },
  };
  unlessRefused(() => read(sink));
  return frames;
}

/** Equal for equal frames, and far quicker to compare than their buffers. */
export function digestOf(frames: readonly Frame[], { hasTimes = true } = {}) {
  return frames.map(({ track, dts, pts, isKeyFrame, payload }) =>
    [track.codec, isKeyFrame, hasTimes && [dts, pts], payload.toString('base64')].join(' '),
  );
}
