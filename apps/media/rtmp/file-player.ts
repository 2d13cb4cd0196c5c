import { writeAmf } from '#libs/formats/amf0/writer';
import { descriptionTags, fitsFlv, frameTag } from '#libs/formats/flv/muxer';
import { type OutgoingTag, TagType } from '#libs/formats/flv/tag';
import { decodeTimeMs, type Frame } from '#libs/media/frame';
import { formatAt, type IndexedTrack } from '#libs/media/stored/media-index';
import { readFrames, type SampleRun, slicesOf } from '#libs/media/stored/read-frames';
import type { StreamDescription } from '#libs/media/track';
import { writeChunks } from '#libs/protocols/rtmp/chunk-writer';
import { onStatus, statusInfo } from '#libs/protocols/rtmp/command';
import { userControl, UserEvent } from '#libs/protocols/rtmp/control';
import type { OutgoingMessage } from '#libs/protocols/rtmp/message';
import { asRefusal, type Media } from '../content/library.js';
import type { OpenFile } from '../content/stored-file.js';
import { clipRuns, oneOfEachKind } from '../content/tracks.js';
import type { Connection } from '../gate/connection.js';
import type { Choice } from '../segments/choice.js';
import { CHUNK_SIZE } from './channel.js';
import type { FileText } from './file-text.js';
import { isReceived, type NetStreamRequest, type Received } from './net-stream.js';
import { transitionDone } from './replies.js';

/** One read and one write. Shorter slices would cost more system calls, and longer ones more memory for each viewer. */
const [SLICE_MS, SLICE_BYTES] = [1000, 512 * 1024];
/** Media is sent this far ahead, beyond the buffer that the client asked for. */
const LEAD_MS = 1000;

export interface FilePlay {
  readonly media: Media;
  readonly source: OpenFile;
  readonly tracks: readonly IndexedTrack[];
  readonly text: FileText;
  readonly choice: Choice;
}

/** One track of each kind, of those that RTMP can carry. */
export function rtmpTracks(media: Media, choice: Choice, onLeftOut: (reason: string) => void): IndexedTrack[] {
  const tracks = oneOfEachKind(media, choice, { name: 'RTMP', isCarried: fitsFlv, onLeftOut });
  return [...tracks, ...media.index.tracks.filter(({ kind }) => kind === 'data')];
}

/** RTMP out: one played file, sent as fast as the client's buffer empties (RTMP 1.0, 7.2.2.1, 7.2.2.7 and 7.2.2.8). */
export class RtmpFilePlayer {
  /** Brings a file's preroll up to time 0, as RTMP has no earlier. */
  private readonly shiftMs: number;
  private slices: Iterator<SampleRun[], void> = [].values();
  private described: StreamDescription | undefined;
  /** Rises with each seek, so that a read from before it is dropped. */
  private turn = 0;
  /** Where the client's playing had got at a moment, and how far it has been sent. */
  private played = { mediaMs: 0, atMs: 0 };
  sentUntilMs = 0;
  private received: Received;
  /** After a time without video. */
  private needsKeyFrame = false;
  private pausedAtMs: number | undefined;
  private state: 'waiting' | 'sending' | 'over' | 'closed' = 'waiting';
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly request: NetStreamRequest,
    readonly connection: Connection,
    private readonly play: FilePlay,
    private readonly onEnd: (reason: string) => void,
    private readonly onError: (error: unknown) => void,
  ) {
    this.shiftMs = Math.ceil(Math.max(0, ...play.tracks.map(({ samples }) => -samples.toMs(samples.dts(0)))));
    const { channel, streamId, admission, received, transition } = request;
    const startMs = Math.max(play.choice.startMs ?? 0, transition?.atMs ?? 0);
    this.received = received;
    this.begin(startMs, transition ? 'NetStream.Play.Transition' : 'NetStream.Play.Reset');
    if (transition) channel.send(transitionDone(streamId, admission.address.name, Math.round(startMs) + this.shiftMs));
  }

  seek(timeMs: number): void {
    this.request.channel.send(userControl(UserEvent.streamEnd, this.request.streamId));
    this.begin(Math.max(this.play.choice.startMs ?? 0, timeMs - this.shiftMs), 'NetStream.Seek.Notify');
  }

  /** The client keeps its buffer, so playing resumes with the first frame that wasn't sent. Returns whether anything changed. */
  setPaused(isPaused: boolean): boolean {
    this.request.channel.send(this.status(isPaused ? 'NetStream.Pause.Notify' : 'NetStream.Unpause.Notify'));
    if (isPaused === (this.pausedAtMs !== undefined)) return false;
    this.played.atMs += performance.now() - (this.pausedAtMs ?? performance.now());
    this.pausedAtMs = isPaused ? performance.now() : undefined;
    this.wake();
    return true;
  }

  setReceived(received: Received): void {
    this.needsKeyFrame ||= !this.received.video;
    this.received = received;
    this.described = undefined;
  }

  /** Sends what is due, or sets the timer for when something is. Called whenever that may have changed. */
  wake(): void {
    if (this.state === 'closed' || this.state === 'sending') return;
    if (this.state === 'over') return this.expireAfter(this.sentUntilMs - this.positionMs, 'The file has ended.');
    if (this.pausedAtMs !== undefined)
      return this.expireAfter(0, `It stayed paused past the limit of ${this.idleSeconds} s.`);
    const waitMs =
      this.sentUntilMs - this.positionMs - this.request.channel.bufferMsOf(this.request.streamId) - LEAD_MS;
    clearTimeout(this.timer);
    if (waitMs > 0) this.timer = setTimeout(() => this.wake(), Math.min(waitMs, 60_000));
    else this.sendSlice().catch((error: unknown) => this.state !== 'closed' && this.onError(error));
  }

  close(reason: string): void {
    this.state = 'closed';
    clearTimeout(this.timer);
    this.connection.release(reason);
    this.play.source.close().catch(() => undefined);
  }

  private get positionMs(): number {
    return this.played.mediaMs + (this.pausedAtMs ?? performance.now()) - this.played.atMs;
  }

  private get idleSeconds(): number {
    return this.request.admission.address.application.vhost.idleSeconds(this.request.services.limits);
  }

  private begin(startMs: number, code: string): void {
    const { streamId, channel } = this.request;
    const { tracks, choice } = this.play;
    const durationMs = (choice.startMs ?? 0) + (choice.durationMs ?? Infinity) - startMs;
    const runs = durationMs > 0 ? clipRuns(tracks, { startMs, durationMs }) : [];
    this.slices = slicesOf(runs, SLICE_MS, SLICE_BYTES);
    this.described = undefined;
    this.play.text.restart();
    this.turn++;
    this.sentUntilMs = startMs;
    this.played = { mediaMs: startMs, atMs: this.pausedAtMs ?? performance.now() };
    channel.send(
      userControl(UserEvent.streamIsRecorded, streamId),
      userControl(UserEvent.streamBegin, streamId),
      this.status(code),
      this.status('NetStream.Play.Start'),
    );
    if (this.state === 'over') this.state = 'waiting';
    this.wake();
  }

  private async sendSlice(): Promise<void> {
    const { value: runs } = this.slices.next();
    if (!runs) return this.finish();
    const { turn, play } = this;
    this.state = 'sending';
    const frames = await readFrames(play.source, runs).catch((error: unknown) => {
      throw asRefusal(play.media.file, error);
    });
    if (turn === this.turn && !this.isClosed) {
      this.sentUntilMs = Math.max(...runs.map(({ track: { samples }, to }) => samples.toMs(samples.dts(to - 1))));
      const tags = this.withText(frames).flatMap((frame) => (this.isDecodable(frame) ? this.tagsOf(frame, runs) : []));
      await this.write(tags.filter(({ type }) => isReceived(this.received, type)));
    }
    if (this.isClosed) return;
    this.state = 'waiting';
    this.wake();
  }

  private get isClosed(): boolean {
    return this.state === 'closed';
  }

  private isDecodable({ track, isKeyFrame }: Frame): boolean {
    if (track.kind !== 'video') return true;
    if (isKeyFrame) this.needsKeyFrame = false;
    return !this.needsKeyFrame;
  }

  private withText(frames: readonly Frame[]): readonly Frame[] {
    const [first] = frames;
    const messages = first ? this.play.text.take(decodeTimeMs(first), this.sentUntilMs) : [];
    // By the whole milliseconds that RTMP has, so that no message comes before the first frame and its headers.
    const timeOf = (frame: Frame): number => Math.round(decodeTimeMs(frame));
    return messages.length === 0 ? frames : [...frames, ...messages].sort((a, b) => timeOf(a) - timeOf(b));
  }

  /** A frame, behind the headers that the client lacks for it. */
  private tagsOf(frame: Frame, runs: readonly SampleRun[]): OutgoingTag[] {
    const tag = frameTag(frame);
    const timestampMs = Math.max(0, tag.timestampMs + this.shiftMs);
    const known = this.described;
    const { kind } = frame.track;
    if (known && (kind === 'data' || known[kind] === frame.track)) return [{ ...tag, timestampMs }];
    const { index, facts } = this.play.media;
    const opening = this.play.tracks.map((track) => {
      const from = runs.find((run) => run.track === track)?.from ?? 0;
      return [track.kind, formatAt(track, from).track] as const;
    });
    const base = known ?? { ...Object.fromEntries(opening), metadata: index.metadata, durationMs: facts.durationMs };
    this.described = { ...base, [kind]: frame.track };
    return [...descriptionTags(this.described, known, timestampMs), { ...tag, timestampMs }];
  }

  /** Resolves once the bytes have left the process, so a slow client holds one slice at most. */
  private write(tags: readonly OutgoingTag[]): Promise<void> {
    const { socket, streamId } = this.request;
    const bytes = Buffer.concat(tags.flatMap((tag) => writeChunks({ ...tag, streamId }, CHUNK_SIZE)));
    // A client with a long buffer stops reading once that is full, and may not read again for as long.
    this.expireAfter(this.sentUntilMs - this.positionMs, `It read nothing within the limit of ${this.idleSeconds} s.`);
    return new Promise((resolve) => {
      socket.write(bytes, (error) => {
        if (!error) this.connection.bytesOut += bytes.length;
        resolve();
      });
    });
  }

  /** The stream stays open, as the client may yet seek. */
  private finish(): void {
    const { channel, streamId } = this.request;
    const complete = writeAmf('onPlayStatus', statusInfo('status', 'NetStream.Play.Complete', 'The file has ended.'));
    channel.send(
      {
        type: TagType.data,
        streamId,
        timestampMs: Math.max(0, Math.round(this.sentUntilMs) + this.shiftMs),
        parts: [complete],
      },
      userControl(UserEvent.streamEnd, streamId),
      this.status('NetStream.Play.Stop'),
    );
    this.state = 'over';
    this.wake();
  }

  /** Lets the client go once it has played what it holds, and then been idle for the limit. */
  private expireAfter(heldMs: number, reason: string): void {
    clearTimeout(this.timer);
    const waitMs = Math.min(Math.max(0, heldMs) + this.idleSeconds * 1000, 2 ** 31 - 1);
    this.timer = setTimeout(
      () => (this.state === 'over' ? this.onEnd(reason) : this.connection.disconnect(reason)),
      waitMs,
    );
  }

  private status(code: string): OutgoingMessage {
    return onStatus(this.request.streamId, 'status', code, this.request.admission.address.name);
  }
}
