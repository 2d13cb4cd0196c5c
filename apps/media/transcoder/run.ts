import { type ChildProcess, spawn } from 'node:child_process';
import type { Readable } from 'node:stream';
import { MatroskaWriter } from '#libs/formats/matroska/live-writer';
import { decodeTimeMs, type Frame } from '#libs/media/frame';
import type { MediaTrack } from '#libs/media/track';
import { causeOf } from '#libs/runtime/startup-error';
import { BOUNDED, endingOf, followComplaints, lowerPriority, QUIET } from './ffmpeg.js';
import { Interleaver } from './interleaver.js';
import { type Ladder, needsFfmpeg, type Output, type Rung } from './ladder.js';
import { OUTPUT_ARGS, OutputReader } from './output-reader.js';
import { RunClock } from './run-clock.js';
import type { Tracks } from './sample.js';

/** The header says all there is to know, and ffmpeg must not wait for more. */
const INPUT_ARGS = ['-copyts', '-probesize', '32', '-analyzeduration', '0', '-f', 'matroska', '-i', 'pipe:0'];
/** Without it, ffmpeg rounds times to the frame rate. */
const VIDEO_ARGS = ['-enc_time_base', '1:1000'];
const FIRST_PIPE = 3;
/** A track that the source has not sent for this long, or that ffmpeg owes for this long, is not waited for. */
const SILENT_MS = 2000;
const OVERDUE_MS = 30_000;

type Kind = MediaTrack['kind'];

export interface RunPlan {
  readonly ladder: Ladder;
  readonly tracks: Tracks;
  readonly frameRate: number;
  readonly folder: string;
  readonly first: Frame;
}

export interface RunListener {
  deliver(rung: Rung, frame: Frame): void;
  onDrain(): void;
  /** @param fault undefined where it was asked to finish, and did. */
  onExit(fault: string | undefined): void;
}

/** One ffmpeg process. The source goes in as Matroska, and each encoded track comes out of a pipe of its own. */
export class Run {
  hasOutput = false;
  hasPicture = false;
  isFinishing = false;
  isOver = false;
  /** When ffmpeg last took or gave anything. */
  activeAtMs = performance.now();
  readonly complaints: () => string;
  private readonly child: ChildProcess | undefined;
  private readonly writer: MatroskaWriter;
  private readonly clock: RunClock;
  private readonly lanes: { readonly rung: Rung; readonly interleaver: Interleaver }[];
  private readonly fed: MediaTrack[];
  private readonly fedMs: Record<Kind, number>;
  private readonly reachedMs = new Map<Output, number>();
  private fault: string | undefined;

  constructor(
    readonly plan: RunPlan,
    private readonly listener: RunListener,
  ) {
    const { ladder, tracks, folder, first } = plan;
    const outputs = [...new Set(ladder.rungs.flatMap(({ video, audio }) => [video, audio]).filter(isOutput))];
    const startMs = decodeTimeMs(first);
    this.fed = [tracks.video, tracks.audio]
      .filter((track) => track !== undefined)
      .filter(({ kind }) => outputs.some((output) => output.kind === kind));
    this.fedMs = { video: startMs, audio: startMs };
    this.writer = new MatroskaWriter(this.fed, plan.frameRate);
    this.clock = new RunClock(first);
    // The others follow the source directly.
    this.lanes = ladder.rungs
      .filter(({ encode }) => needsFfmpeg(encode))
      .map((rung) => ({
        rung,
        interleaver: new Interleaver(
          (kind) => this.owes(rung[kind]),
          (frame) => listener.deliver(rung, frame),
        ),
      }));
    for (const output of outputs) this.reachedMs.set(output, startMs);
    // A source may have only the track that is passed through.
    this.child = outputs.length > 0 ? this.start(outputs, folder) : undefined;
    this.complaints = this.child ? followComplaints(this.child) : (): string => '';
    this.hasOutput = !this.child;
  }

  get isFull(): boolean {
    return this.child?.stdin?.writableNeedDrain ?? false;
  }

  /** By how much the slowest track trails what ffmpeg has been given. */
  get lagMs(): number {
    return Math.max(0, ...[...this.reachedMs].map(([{ kind }, timeMs]) => this.fedMs[kind] - timeMs));
  }

  feed(frame: Frame): void {
    const { track } = frame;
    this.activeAtMs = performance.now();
    if (track.kind !== 'data' && this.fed.includes(track)) {
      this.fedMs[track.kind] = decodeTimeMs(frame);
      const stdin = this.child?.stdin;
      stdin?.cork();
      for (const part of this.writer.frame(this.clock.toFfmpeg(frame))) stdin?.write(part);
      stdin?.uncork();
    } else if (track.kind !== 'data' && !this.fed.some(({ kind }) => kind === track.kind)) {
      this.fedMs[track.kind] = decodeTimeMs(frame);
    }
    for (const { rung, interleaver } of this.lanes)
      if (track.kind === 'data' || rung[track.kind] === 'passthrough') interleaver.push(frame);
  }

  /** It exits once all that it was given has come out. */
  finish(): void {
    if (this.isFinishing) return;
    [this.isFinishing, this.activeAtMs] = [true, performance.now()];
    if (this.child) this.child.stdin?.end();
    else queueMicrotask(() => this.end());
  }

  kill(reason: string): void {
    this.fault ??= reason;
    this.child?.kill('SIGKILL');
  }

  private start(outputs: readonly Output[], cwd: string): ChildProcess {
    const { deviceArgs, graphArgs } = this.plan.ladder;
    const args = [...QUIET, ...deviceArgs, ...BOUNDED, ...INPUT_ARGS, ...graphArgs];
    for (const [index, output] of outputs.entries())
      args.push(
        ...output.args,
        ...(output.kind === 'video' ? VIDEO_ARGS : []),
        ...OUTPUT_ARGS,
        `pipe:${FIRST_PIPE + index}`,
      );
    const child = spawn('ffmpeg', args, {
      cwd,
      stdio: ['pipe', 'ignore', 'pipe', ...outputs.map(() => 'pipe' as const)],
    });
    child.on('error', (error) => {
      this.fault ??= `ffmpeg cannot be started: ${causeOf(error)}.`;
      if (child.pid === undefined) this.end();
    });
    if (child.pid === undefined) return child;
    lowerPriority(child);
    child.on('close', (code, signal) => {
      if (code !== 0 || !this.isFinishing) this.fault ??= endingOf(code, signal, this.complaints());
      this.end();
    });
    // A pipe breaks only as the process ends.
    for (const pipe of child.stdio) pipe?.on('error', () => undefined);
    child.stdin?.on('drain', () => this.listener.onDrain()).write(this.writer.header());
    for (const [index, output] of outputs.entries()) this.read(output, child.stdio[FIRST_PIPE + index] as Readable);
    return child;
  }

  private read(output: Output, pipe: Readable): void {
    const lanes = this.lanes.filter(({ rung }) => rung[output.kind] === output);
    const reader = new OutputReader((encoded) => {
      const frame = this.clock.fromFfmpeg(encoded);
      this.reachedMs.set(output, decodeTimeMs(frame));
      this.hasOutput = true;
      this.hasPicture ||= output.kind === 'video';
      for (const { interleaver } of lanes) interleaver.push(frame);
    });
    pipe.on('data', (chunk: Buffer) => {
      this.activeAtMs = performance.now();
      try {
        reader.push(chunk);
      } catch (error) {
        this.kill(`What ffmpeg wrote cannot be used: ${causeOf(error)}.`);
      }
    });
  }

  private owes(output: Rung[Kind]): boolean {
    if (this.isOver || !isOutput(output)) return false;
    const [ownMs, latestMs] = [this.fedMs[output.kind], Math.max(this.fedMs.video, this.fedMs.audio)];
    const reachedMs = this.reachedMs.get(output) ?? 0;
    const isSilent = latestMs - ownMs > SILENT_MS && ownMs - reachedMs < SILENT_MS && this.hasOutput;
    return !isSilent && latestMs - reachedMs < OVERDUE_MS;
  }

  private end(): void {
    if (this.isOver) return;
    this.isOver = true;
    for (const { interleaver } of this.lanes) interleaver.release();
    this.listener.onExit(this.fault);
  }
}

function isOutput(output: Rung[Kind]): output is Output {
  return typeof output === 'object';
}
