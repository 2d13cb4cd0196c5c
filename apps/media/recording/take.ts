import type { RecorderConfig, RecordingFormat } from '#libs/contract/recording';
import { decodeTimeMs, type Frame } from '#libs/media/frame';
import type { StreamDescription } from '#libs/media/track';
import { nextScheduledMs } from '#libs/runtime/schedule';
import { RecordedCaptions } from '../captions/recorded.js';
import type { LiveStream, StreamReader } from '../hub/live-stream.js';
import type { Publication } from '../hub/publication.js';
import { codecLabel } from '../segments/programme.js';
import { MAX_BACKLOG_BYTES, TOO_SLOW } from '../storage/growing-file.js';
import type { Archive, OpenRecording, Placement } from './archive.js';
import { fileNameOf, partNameOf } from './names.js';
import { isRecordable, Tape } from './tape.js';

/** A key frame this early still ends a part, so that rounded times don't add a whole group of pictures. */
const EARLY_MS = 50;
/** Sound in a new format waits this many frames, about a minute, for a key frame to start its file with. */
const MAX_WAITING_FRAMES = 3000;

/** What a recorder says, or a stream type. The latter has no id. */
export interface Order extends Omit<RecorderConfig, 'id' | 'instance' | 'stream'> {
  readonly id: string | null;
}

type Cause = 'start' | 'split' | 'newTrack' | 'newFormat';

/** Records one publisher for one order. It decides where one file ends and the next begins: always at a key frame. */
export class Take implements StreamReader {
  /** Whether a shortage has ended it, and another may follow once that is over. */
  isStarved = false;
  private readonly publication: Publication | undefined;
  private tape: Tape | undefined;
  /** Earlier ones that are not yet on disk. */
  private readonly unwritten = new Set<Tape>();
  private tapeStartMs = 0;
  private scheduledMs = Infinity;
  private isSplitAsked = false;
  /** Frames that can't go in the present file, and why. */
  private waiting: Frame[] = [];
  private misfit: Cause | undefined;
  private readonly captions = new RecordedCaptions();
  private number = 0;
  private readonly startedAtMs = Date.now();
  private last: Promise<OpenRecording | undefined> = Promise.resolve(undefined);
  private closed: Promise<unknown> = Promise.resolve();
  private hasEnded = false;

  /**
   * @param onStop is given what resolves once all is on disk.
   * @param opening frames that have passed, from a key frame on.
   */
  constructor(
    private readonly stream: LiveStream,
    private readonly order: Order,
    private readonly archive: Archive,
    private readonly onStop: (closed: Promise<unknown>) => void,
    opening: readonly Frame[],
  ) {
    this.publication = stream.publication;
    for (const [index, frame] of opening.entries()) this.onFrame(frame, index === 0);
    stream.addReader(this);
  }

  get isRunning(): boolean {
    return !this.hasEnded;
  }

  split(): void {
    this.isSplitAsked = true;
  }

  onFrame(given: Frame, isJoinPoint: boolean): void {
    const frame = this.captions.pass(given, this.stream.address.application.config.captions);
    if (!frame) return;
    const { track } = frame;
    if (track.kind !== 'data' && !isRecordable(track)) {
      return this.publication?.skipped(`A recording cannot hold this ${codecLabel(track)}, and leaves it out.`);
    }
    const { video } = this.stream.description;
    const mayStart = track.kind !== 'data' && (isJoinPoint || (video !== undefined && !isRecordable(video)));
    if (this.hasEnded || (!this.tape && !mayStart)) return;
    const misfit = this.tape?.misfit(frame);
    if (this.misfit !== 'newFormat') this.misfit = misfit ?? this.misfit;
    if (mayStart || this.waiting.length >= MAX_WAITING_FRAMES) {
      const cause = !this.tape ? 'start' : this.isDue(frame) ? 'split' : this.misfit;
      if (cause && this.isFarBehind) return this.giveUp();
      if (cause) return this.changeTape(cause, [...this.waiting, frame]);
    }
    if (!misfit) this.tape?.add(frame);
    else if (frame.track.kind === 'audio') this.waiting.push(frame);
  }

  onPause(): void {
    if (this.tape) this.tape.isCutOff = !this.publication?.hasFinished;
    this.onEnd();
  }

  onEnd(): void {
    if (this.hasEnded) return;
    while (this.misfit && this.waiting.length > 0) this.changeTape(this.misfit, this.waiting);
    this.hasEnded = true;
    this.stream.removeReader(this);
    this.onStop(Promise.all([this.closed, this.tape?.close()]));
  }

  /** Each tape bounds only its own backlog, which short parts never reach. */
  private get isFarBehind(): boolean {
    return [...this.unwritten].reduce((total, tape) => total + tape.backlogBytes, 0) > MAX_BACKLOG_BYTES;
  }

  private giveUp(): void {
    this.archive.announceFault(this.stream.address, TOO_SLOW);
    this.waiting = [];
    this.onEnd();
  }

  private isDue(frame: Frame): boolean {
    const { segmentSeconds, segmentBytes } = this.order;
    return (
      this.isSplitAsked ||
      (segmentSeconds > 0 && decodeTimeMs(frame) - this.tapeStartMs >= segmentSeconds * 1000 - EARLY_MS) ||
      (segmentBytes > 0 && (this.tape?.bytes ?? 0) >= segmentBytes) ||
      (this.scheduledMs < Infinity && Date.now() >= this.scheduledMs)
    );
  }

  private changeTape(cause: Cause, frames: readonly Frame[]): void {
    const { order, stream, archive, tape: previous } = this;
    if (previous) {
      this.unwritten.add(previous);
      const closing = previous.close().then(() => this.unwritten.delete(previous));
      this.closed = Promise.all([this.closed, closing]).then(() => undefined);
    }
    const name = cause === 'newTrack' ? undefined : this.nextName();
    const startedAtMs = Date.now();
    const tape: Tape = (this.tape = new Tape({
      format: order.format,
      description: (): StreamDescription => stream.description,
      open: (format, isOpen): Promise<OpenRecording> => {
        const opening = this.last.then((last) =>
          archive.open(stream.address, {
            ...this.placement(cause, name, format, last),
            format,
            recorderId: order.id,
            overwritesUntilMs: order.createdAtMs,
            startedAtMs,
            isOpen,
          }),
        );
        this.last = opening.catch(() => undefined);
        return opening;
      },
      onFault: (problem, isNoted): void => {
        if (!isNoted) archive.announceFault(stream.address, problem);
        this.isStarved ||= tape.isStarved;
        this.waiting = [];
        this.onEnd();
      },
    }));
    [this.waiting, this.misfit] = [[], undefined];
    for (const frame of frames) {
      if (tape.misfit(frame)) this.waiting.push(frame);
      else tape.add(frame);
    }
    for (const caption of frames[0] ? this.captions.repeatAt(decodeTimeMs(frames[0])) : []) tape.add(caption);
    if (this.waiting.length > 0) this.misfit = 'newFormat';
    if (cause === 'newTrack') return;
    const last = frames.at(-1);
    [this.tapeStartMs, this.isSplitAsked] = [last ? decodeTimeMs(last) : 0, false];
    if (order.segmentSchedule !== null) this.scheduledMs = nextScheduledMs(order.segmentSchedule, startedAtMs);
  }

  /** A stream type's files all ask for the stream's name. A recorder's parts follow its template. */
  private nextName(): string {
    const { id, path, fileTemplate, segmentSeconds, segmentBytes, segmentSchedule } = this.order;
    const stream = this.stream.address.name;
    const [base, number] = [path ?? stream, this.number++];
    const isInParts =
      fileTemplate !== null || segmentSchedule !== null || segmentSeconds + segmentBytes > 0 || number > 0;
    return id !== null && isInParts
      ? partNameOf(fileTemplate, { base, stream, number, startedAtMs: this.startedAtMs })
      : base;
  }

  /** Only the first file may take the place of another. A track that starts late is joined to the file before. */
  private placement(
    cause: Cause,
    name: string | undefined,
    format: RecordingFormat,
    last: OpenRecording | undefined,
  ): Placement {
    if (name !== undefined)
      return { path: fileNameOf(name, format), mode: cause === 'start' ? this.order.mode : 'beside' };
    const path = fileNameOf(last?.target ?? this.stream.address.name, format);
    return { path, mode: path === last?.target ? 'append' : 'beside' };
  }
}
