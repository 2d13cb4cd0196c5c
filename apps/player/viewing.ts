import { codecProblem } from './codecs';
import type { Controls } from './controls/controls';
import type { Fault } from './engines/engine';
import { type EngineClass, loadEngine } from './engines/load';
import type { Source } from './given';
import { ENDED, failure, INTERRUPTED, NOT_LIVE, type Notice, refusal, show, UNREACHABLE } from './notices';
import { type Place, Run } from './run';
import { askStatus, BackOff, type Present } from './status';

/** Runs in a row that failed before they had played for long. Past this, the viewer is told. */
const QUIET_FAULTS = 2;
const HEALTHY_SECONDS = 10;
/** Longer than most segments. */
const STANDSTILL_MS = 3000;

/** Says why a stream that is there is not yet to be played. */
type Hold = (status: Present) => Notice | undefined;
const NO_HOLD: Hold = () => undefined;

/** One viewer's whole visit: waits for the stream, plays it, and starts over after whatever ends that. */
export class Viewing {
  private readonly backOff = new BackOff();
  private hasPlayed = false;
  private faults = 0;
  private place: Place = {};

  constructor(
    private readonly source: Source,
    private readonly controls: Controls,
  ) {}

  async watch(): Promise<void> {
    let hold = NO_HOLD;
    for (;;) {
      const status = await this.whenPresent(hold);
      if (!status) return;
      if (this.faults <= QUIET_FAULTS) show({ state: 'loading' });
      // A file shows its first picture. A live stream would go on loading for nobody.
      if (this.source.isLive) await this.controls.whenWanted();
      const engineClass = await this.engineClass();
      if (!engineClass) return;

      const run = new Run(engineClass, this.source, status, this.controls, this.place);
      const outcome = await run.outcome;
      this.hasPlayed ||= run.playedSeconds > 0;
      if (outcome === 'ended' || run.playedSeconds > HEALTHY_SECONDS) {
        this.faults = 0;
        this.backOff.reset();
      }
      this.place = outcome === 'ended' ? {} : run.place;
      if (outcome === 'ended') {
        hold = ({ isGrowing }): Notice | undefined => (isGrowing ? undefined : ENDED);
        show(ENDED);
      } else {
        if (!(await this.survives(outcome, status))) return;
        hold = this.source.isLive && run.playedSeconds > 0 ? this.untilItGrows() : NO_HOLD;
      }
      await this.backOff.pause();
    }
  }

  /** Undefined after a refusal that is for good. */
  private async whenPresent(hold: Hold): Promise<Present | undefined> {
    for (; ; await this.backOff.pause()) {
      const status = await askStatus(this.source.statusUrl);
      if (status.state === 'present') {
        const problem = codecProblem(status.tracks, 'video');
        const notice = hold(status) ?? (problem === undefined ? undefined : failure(problem));
        if (!notice) return status;
        show(notice);
        // An encoder may be set right, and a file won't.
        if (!this.source.isLive) return undefined;
      } else if (status.state === 'refused') {
        show(refusal(status));
        if (status.status < 500) return undefined;
      } else if (status.state === 'unreachable') show(UNREACHABLE);
      else if (status.reason) show({ state: 'waiting', headline: 'Waiting for the stream', detail: status.reason });
      else show(this.hasPlayed ? ENDED : NOT_LIVE);
    }
  }

  /** A low-latency engine gives up while the encoder is away. Starting at once would play the last seconds over and over. */
  private untilItGrows(): Hold {
    const sinceMs = performance.now();
    let first: number | undefined;
    return ({ isGrowing, sequence }) => {
      if (sequence !== (first ??= sequence)) return undefined;
      if (!isGrowing) return this.source.isDvr ? undefined : ENDED;
      if (performance.now() - sinceMs < STANDSTILL_MS) return { state: 'loading' };
      this.faults = 0;
      return INTERRUPTED;
    };
  }

  private async engineClass(): Promise<EngineClass | undefined> {
    try {
      const engineClass = await loadEngine(this.source.protocol);
      if (!engineClass) show(failure(`This browser cannot play ${this.source.protocol === 'dash' ? 'DASH' : 'HLS'}.`));
      return engineClass;
    } catch {
      // A browser remembers that a module failed, so asking again would be of no use.
      show(failure('A part of the player did not load. Load the page again.'));
      return undefined;
    }
  }

  /** Says what went wrong, where that is of use, and whether to try again. */
  private async survives({ kind, status }: Fault, { tracks }: Present): Promise<boolean> {
    if (status === 401 || status === 403) {
      const answer = await askStatus(this.source.statusUrl);
      show(
        refusal(
          answer.state === 'refused' ? answer : { status: 403, reason: 'The server has turned this viewer away.' },
        ),
      );
      return false;
    }
    if (kind === 'key') {
      show(
        failure(
          isSecureContext
            ? 'It is encrypted, and this browser did not get its key.'
            : 'It is encrypted, and browsers decrypt it only on HTTPS pages.',
        ),
      );
      return false;
    }
    const problem = kind === 'media' ? codecProblem(tracks, 'audio') : undefined;
    this.faults += problem === undefined ? 1 : QUIET_FAULTS + 1;
    if (this.faults <= QUIET_FAULTS) {
      show({ state: 'loading' });
      return true;
    }
    show(
      failure(problem ?? (kind === 'media' ? 'This browser could not decode it.' : 'It does not load. Trying again…')),
    );
    return this.source.isLive || kind === 'network';
  }
}
