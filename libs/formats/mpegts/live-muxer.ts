import { decodeTimeMs, type Frame, presentationTimeMs } from '#libs/media/frame';
import type { MediaTrack, StreamDescription } from '#libs/media/track';
import { elementaryStreamOf } from './elementary-stream.js';
import { writeTransportStream } from './muxer.js';

/** ETSI TR 101 290 wants them every 500 ms, and ATSC every 100. */
const TABLE_INTERVAL_MS = 100;

/** An endless transport stream, a frame at a time. */
export class LiveTsMuxer {
  private readonly counters = new Map<number, number>();
  private tracks: Partial<Record<MediaTrack['kind'], MediaTrack>>;
  private tableVersion = 0;
  private tableCount = 0;
  private tablesAtMs = -Infinity;
  private decodeLeadMs = 0;

  constructor({ video, audio }: Pick<StreamDescription, 'video' | 'audio'>) {
    const carried = (track?: MediaTrack): MediaTrack | undefined => track && elementaryStreamOf(track) && track;
    this.tracks = { video: carried(video), audio: carried(audio) };
  }

  /** Empty for a frame that MPEG-TS cannot carry. */
  write(frame: Frame): Buffer {
    const { track } = frame;
    if (track.kind === 'data' || !elementaryStreamOf(track)) return Buffer.alloc(0);
    const isNew = this.tracks[track.kind]?.codec !== track.codec;
    if (isNew) [this.tracks, this.tableVersion] = [{ ...this.tracks, [track.kind]: track }, this.tableVersion + 1];
    const timeMs = decodeTimeMs(frame);
    const hasTables =
      isNew || (track.kind === 'video' && frame.isKeyFrame) || timeMs >= this.tablesAtMs + TABLE_INTERVAL_MS;
    if (hasTables) this.tablesAtMs = timeMs;
    const earlierDecodeLeadMs = this.decodeLeadMs;
    this.decodeLeadMs = Math.max(this.decodeLeadMs, timeMs - presentationTimeMs(frame));
    const { counters, tableVersion, decodeLeadMs } = this;
    const sequence = hasTables ? this.tableCount++ : undefined;
    const tracks = [this.tracks.video, this.tracks.audio].filter((each) => each !== undefined);
    return writeTransportStream(
      tracks,
      [frame],
      { sequence, tableVersion, decodeLeadMs, earlierDecodeLeadMs, counters },
      (bytes) => Buffer.allocUnsafe(bytes),
    );
  }
}
