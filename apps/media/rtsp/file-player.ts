import { setTimeout as sleep } from 'node:timers/promises';
import { elementaryStreamOf } from '#libs/formats/mpegts/elementary-stream';
import { presentationTimeMs } from '#libs/media/frame';
import { shifted } from '#libs/media/stored/footage';
import type { IndexedTrack } from '#libs/media/stored/media-index';
import type { MediaTrack } from '#libs/media/track';
import { payloadWriter, type PayloadWriter } from '#libs/protocols/rtp/payload-writers';
import { readRange } from '#libs/protocols/rtsp/headers';
import type { Fields, Head } from '#libs/protocols/text/head';
import { FileCursor } from '../content/file-cursor.js';
import type { Media } from '../content/library.js';
import type { OpenFile } from '../content/stored-file.js';
import { clipRuns, oneOfEachKind } from '../content/tracks.js';
import { admissionToFile } from '../gate/connection.js';
import { attemptAt } from '../gate/observer.js';
import { earliestMs, Lanes } from '../rtp/lanes.js';
import { readPacking, writersOf } from '../rtp/writers.js';
import { type Choice, readChoice } from '../segments/choice.js';
import { GOODBYE_DELAY_MS, Playback, type Presentation, type RtspContext } from './presentation.js';
import { RtspError } from './replies.js';

/** Frames are sent in batches this long, and this far ahead of the clock. */
const [TURN_MS, LEAD_MS] = [100, 300];
/** No more is read for a client that has left this much unread. */
const MAX_QUEUE_BYTES = 256 * 1024;

/** RTSP out: one file, at the pace of the clock, with ranges and pauses (RFC 2326, 10.5 and 10.6). */
export class RtspFilePlayer extends Playback implements Presentation {
  isRunning = false;
  private readonly openedAtMs = performance.now();
  private source: Promise<OpenFile> | undefined;
  private cursor: FileCursor | undefined;
  private sender: Lanes | undefined;
  private endMs: number;
  /** Where the packets' clock stands. It rises through pauses and seeks, as RFC 2326, appendix B, asks. */
  private sentUntilMs = 0;
  /** Rises with each start, pause and close, which ends the sending that came before. */
  private turn = 0;

  private constructor(
    context: RtspContext,
    private readonly media: Media,
    private readonly tracks: readonly IndexedTrack[],
    private readonly choice: Choice,
    writers: readonly PayloadWriter[],
  ) {
    const endMs = Math.min(media.facts.durationMs, (choice.startMs ?? 0) + (choice.durationMs ?? Infinity));
    super(context, writers, endMs / 1000);
    this.endMs = endMs;
  }

  static async open(context: RtspContext): Promise<RtspFilePlayer> {
    const { gate, library } = context.services;
    const { visitor, address } = context.admission;
    const media = await library
      .openMedia(address)
      .catch((error: unknown) => gate.refuse(attemptAt(visitor, address), error));
    const [choice, packing] = [readChoice(visitor.query), readPacking(visitor.query)];
    const formatOf = ({ formats }: IndexedTrack): MediaTrack => formats[0].track as MediaTrack;
    const tracks = oneOfEachKind(media, choice, {
      name: 'RTSP',
      isCarried: (track) => (packing.wantsTs ? elementaryStreamOf : payloadWriter)(formatOf(track)) !== undefined,
      onLeftOut: (reason) => library.warn(address, reason),
    });
    const admission = admissionToFile(context.admission, media.facts);
    await gate.checkRoom(admission);
    return new RtspFilePlayer(
      { ...context, admission },
      media,
      tracks,
      choice,
      writersOf(tracks.map(formatOf), packing),
    );
  }

  async start(request: Head, reply: (fields: Fields) => void): Promise<void> {
    const range = request.get('range');
    const { startMs, endMs } = range === undefined ? {} : readRange(range);
    if (startMs !== undefined && startMs > Math.min(this.media.facts.durationMs, endMs ?? Infinity)) {
      throw new RtspError(457, 'The Range starts past the end.');
    }
    const turn = ++this.turn;
    const cursor = startMs === undefined && this.cursor ? this.cursor : await this.seek(startMs ?? 0, endMs);
    await cursor.fill();
    if (turn !== this.turn) return;
    const firstMs = Math.min(this.endMs, earliestMs(cursor.ahead));
    const shownMs = Math.min(this.endMs, ...cursor.ahead.map(presentationTimeMs));
    const clockMs = Math.max(this.sentUntilMs + TURN_MS, performance.now() - this.openedAtMs);
    const shiftMs = Math.ceil(clockMs - firstMs);
    const sender = (this.sender ??= new Lanes(this.lanes, clockMs));
    const seconds = (ms: number): string => (Math.max(0, ms) / 1000).toFixed(3);
    reply({
      Range: `npt=${seconds(shownMs)}-${seconds(this.endMs)}`,
      'RTP-Info': this.rtpInfo(
        sender.startsAt((readPacking(this.context.admission.visitor.query).wantsTs ? firstMs : shownMs) + shiftMs),
      ),
    });
    this.isRunning = true;
    this.write(Buffer.concat(sender.reportsAt(clockMs)));
    this.send(cursor, sender, firstMs, shiftMs).catch(
      (error: unknown) => turn === this.turn && this.context.onError(error),
    );
  }

  pause(): void {
    this.turn++;
    this.isRunning = false;
  }

  close(reason: string): void {
    this.pause();
    this.connection?.release(reason);
    this.source?.then((source) => source.close()).catch(() => undefined);
  }

  private async seek(wantedMs: number, wantedEndMs = Infinity): Promise<FileCursor> {
    const { media, choice } = this;
    if (this.cursor && this.connection) this.context.services.accessLog.note('seek', this.connection);
    const startMs = Math.max(wantedMs, choice.startMs ?? 0);
    const endMs = Math.min(wantedEndMs, (choice.startMs ?? 0) + (choice.durationMs ?? Infinity));
    this.endMs = Math.min(endMs, media.facts.durationMs);
    const runs = endMs > startMs ? clipRuns(this.tracks, { startMs, durationMs: endMs - startMs }) : [];
    return (this.cursor = new FileCursor(media.file, await (this.source ??= media.file.open()), runs));
  }

  private async send(cursor: FileCursor, sender: Lanes, firstMs: number, shiftMs: number): Promise<void> {
    const { turn } = this;
    const { links, admission, services, hangUp } = this.context;
    let [zeroAtMs, flowedAtMs] = [performance.now() - firstMs, performance.now()];
    while ((await cursor.fill()) && turn === this.turn) {
      const idleSeconds = admission.address.application.vhost.idleSeconds(services.limits);
      if (links.outlet.writableLength <= MAX_QUEUE_BYTES) {
        flowedAtMs = performance.now();
        const frames = cursor.take(flowedAtMs - zeroAtMs + LEAD_MS).map((frame) => shifted(frame, shiftMs));
        this.sentUntilMs = Math.max(this.sentUntilMs, ...frames.map(presentationTimeMs));
        this.write(Buffer.concat(frames.flatMap((frame) => sender.write(frame).parts)));
      } else if (performance.now() - flowedAtMs > idleSeconds * 1000) {
        return hangUp(`It read nothing within the limit of ${idleSeconds} s.`);
      } else zeroAtMs += TURN_MS;
      if (cursor.ahead.length > 0) await sleep(TURN_MS);
    }
    await sleep(GOODBYE_DELAY_MS);
    if (turn !== this.turn) return;
    // The session stays, as the client may yet seek.
    this.write(sender.goodbyes);
    this.isRunning = false;
  }

  private write(bytes: Buffer): void {
    if (!this.connection || bytes.length === 0) return;
    const { outlet } = this.context.links;
    outlet.write(bytes);
    this.connection.bytesOut += bytes.length;
    if (!outlet.destroyed) this.connection.queuedBytes = outlet.writableLength;
  }
}
