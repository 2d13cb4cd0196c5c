import type { Controls } from './controls/controls';
import { onEach, video } from './elements';
import type { Engine, Fault } from './engines/engine';
import type { EngineClass } from './engines/load';
import type { Source } from './given';
import { INTERRUPTED, show, UNREACHABLE } from './notices';
import { askStatus, type Present } from './status';

/** How often it is checked that the picture moves. The server is asked only while it doesn't. */
const CHECK_MS = 3000;
/** An engine that stands still for this many, though the stream has gone on or ended, has lost its way. */
const [LOST_CHECKS, LOST_CHECKS_AT_START] = [4, 15];
/** Less than this is only a player's usual distance from the live edge. */
const REWOUND_SECONDS = 15;

/** In a file, the time. In a DVR, whose clock each engine starts anew, the distance from its end. Neither for the live edge. */
export interface Place {
  readonly seconds?: number;
  readonly secondsBehind?: number;
}

/** One engine's life: from a stream that is there, to its end or a fault. */
export class Run {
  /** A file never ends its run: it can be played again. */
  readonly outcome: Promise<'ended' | Fault>;
  playedSeconds = 0;

  private readonly engine: Engine;
  private readonly listening = new AbortController();
  private settle: (outcome: 'ended' | Fault) => void = () => undefined;
  private lastSeconds = -1;
  private hasMoved = false;
  private isPlaced = false;
  /** While the picture stands still: the stream's last segment at first and at the latest check, and the checks since it went on. */
  private stall: { first: number; sequence: number; checks: number } | undefined;
  /** A DVR that is over stays, to be played again, until its stream comes back. */
  private hasEnded = false;

  constructor(
    engineClass: EngineClass,
    private readonly source: Source,
    status: Present,
    private readonly controls: Controls,
    /** Where it starts, and then where it has come to. */
    public place: Place,
  ) {
    this.outcome = new Promise((resolve) => (this.settle = resolve));
    this.engine = new engineClass({
      video,
      url: new URL(source.manifestUrl, location.href).href,
      isLowLatency: source.protocol === 'llhls',
      startSeconds: place.seconds,
      onChange: (): void => controls.refresh(),
      onEnd: (): void => this.onEnd(),
      onFault: (fault): void => this.finish(fault),
    });
    const { signal } = this.listening;
    onEach(video, ['timeupdate'], () => this.onTime(), signal);
    onEach(video, ['playing'], () => show({ state: 'playing' }), signal);
    onEach(video, ['ended'], () => this.onEnd(), signal);
    controls.attach(
      this.engine,
      status.tracks.every(({ kind }) => kind === 'audio'),
    );
    void this.keepWatch();
  }

  private get isOver(): boolean {
    return this.listening.signal.aborted;
  }

  private onTime(): void {
    const step = video.currentTime - this.lastSeconds;
    this.lastSeconds = video.currentTime;
    if (video.readyState === video.HAVE_NOTHING) return;
    this.keepPlace();
    if (video.paused || video.seeking || step <= 0 || step > 2) return;
    this.playedSeconds += step;
    this.hasMoved = true;
    this.hasEnded = false;
    this.stall = undefined;
    show({ state: 'playing' });
  }

  private keepPlace(): void {
    if (!this.source.isLive) this.place = { seconds: video.currentTime };
    const range = this.source.isDvr ? this.engine.range() : undefined;
    if (!range) return;
    const { secondsBehind = 0 } = this.place;
    if (!this.isPlaced && secondsBehind > REWOUND_SECONDS)
      this.engine.seek(Math.max(range.start + 1, range.end - secondsBehind));
    else this.place = { secondsBehind: range.end - video.currentTime };
    this.isPlaced = true;
  }

  private onEnd(): void {
    if (this.isOver) return;
    if (this.source.isLive && !this.source.isDvr) return this.finish('ended');
    this.controls.rest();
    show({ state: 'ended' });
    if (this.source.isLive) this.hasEnded = true;
  }

  private async keepWatch(): Promise<void> {
    while (!this.isOver) {
      this.hasMoved = false;
      await new Promise((resolve) => setTimeout(resolve, CHECK_MS));
      if (this.isStuck()) await this.lookIntoStall();
    }
  }

  private isStuck(): boolean {
    return !this.isOver && this.source.isLive && !this.hasMoved && (this.hasEnded || !video.paused);
  }

  private async lookIntoStall(): Promise<void> {
    const status = await askStatus(this.source.statusUrl);
    if (!this.isStuck()) return;
    if (status.state === 'unreachable') return this.hasEnded ? undefined : show(UNREACHABLE);
    // A server that is full still serves those whom it has.
    if (status.state === 'refused')
      return status.status < 500 ? this.finish({ kind: 'network', status: status.status }) : undefined;
    if (status.state === 'absent') return this.finish('ended');
    if (this.hasEnded) return status.isGrowing ? this.finish('ended') : undefined;

    const { sequence, isGrowing } = status;
    const hasPlayed = this.playedSeconds > 0;
    const previous = (this.stall ??= { sequence: NaN, first: sequence, checks: 0 }).sequence;
    this.stall.sequence = sequence;
    if (isGrowing && sequence === this.stall.first) {
      if (sequence === previous && hasPlayed) show(INTERRUPTED);
    } else if (++this.stall.checks >= (hasPlayed ? LOST_CHECKS : LOST_CHECKS_AT_START)) {
      this.finish(isGrowing || this.source.isDvr ? { kind: 'network' } : 'ended');
    }
  }

  private finish(outcome: 'ended' | Fault): void {
    if (this.isOver) return;
    this.listening.abort();
    this.controls.detach();
    // An engine can't be taken down from within its own event.
    setTimeout(() => {
      this.engine.destroy();
      this.settle(outcome);
    });
  }
}
