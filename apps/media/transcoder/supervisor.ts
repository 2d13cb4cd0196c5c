import type { Frame } from '#libs/media/frame';
import { causeOf } from '#libs/runtime/startup-error';
import type { LiveStream } from '../hub/live-stream.js';
import { Backlog, type Waiting } from './backlog.js';
import { planLadder, type Rung } from './ladder.js';
import type { ReadyRecipe, Recipes } from './recipes.js';
import { Run, type RunPlan } from './run.js';
import { factsOf, measure, type Rates, sampleMsFor, type Tracks, tracksIn } from './sample.js';

const FIRST_BACKOFF_MS = 250;
const MAX_BACKOFF_MS = 30_000;
/** A run that lasted this long was sound, and the wait after it is the shortest. */
const STEADY_MS = 30_000;
/** An encoder holds back about twenty pictures, which at a lower rate is too long. */
const LEAST_UNHURRIED_FRAME_RATE = 12;
/** A stream type that flushes this often is for low latency. */
const PROMPT_FLUSH_MS = 100;

export interface SupervisorListener {
  deliver(rung: Rung, frame: Frame): void;
  /** All of one publisher's media has come out. */
  onPause(hasFinished: boolean): void;
  onFault(fault: string): void;
}

/**
 * Keeps one ffmpeg running for a source. A new template, image or source format ends it at a key frame and starts
 * another there, while the frames wait in the backlog, so none is lost.
 */
export class Supervisor {
  readonly backlog = new Backlog();
  run: Run | undefined;
  /** What the latest run was started with. */
  recipe: ReadyRecipe | undefined;
  rungs: readonly Rung[] = [];
  problems: readonly string[] = [];
  /** Of the last run, until another gives frames. */
  fault: string | undefined;
  restarts = 0;
  private tracks: Tracks = {};
  private rates: Rates | undefined;
  private backoff: NodeJS.Timeout | undefined;
  private backoffMs = 0;
  private distrustsHardware = false;
  private isStopped = false;

  constructor(
    private readonly source: LiveStream,
    private readonly recipes: Recipes,
    private readonly listener: SupervisorListener,
  ) {}

  get isIdle(): boolean {
    return !this.run && !this.backlog.head;
  }

  /** Gives ffmpeg all that it will take. */
  pump(): void {
    for (let head; !this.isStopped && (head = this.backlog.head);) {
      const { run } = this;
      if (run?.isFinishing) return;
      if (!head.frame) {
        if (run) return run.finish();
        this.backlog.take();
        [this.tracks, this.rates] = [{}, undefined];
        this.listener.onPause(head.hasFinished);
      } else if (!run) {
        if (!head.isJoinPoint) this.backlog.skipToJoinPoint();
        else if (!this.start(head.frame)) return;
      } else {
        if (this.outdates(run, head)) return run.finish();
        if (run.isFull) return;
        this.backlog.take();
        run.feed(head.frame);
      }
    }
  }

  stop(): void {
    this.isStopped = true;
    clearTimeout(this.backoff);
    this.run?.kill('It was stopped.');
  }

  private outdates({ plan }: Run, { frame: { track }, isJoinPoint }: Waiting): boolean {
    if (track.kind !== 'data') this.tracks = { ...this.tracks, [track.kind]: track };
    if (!isJoinPoint) return false;
    const { video, audio } = plan.tracks;
    const isSameSource = video === this.tracks.video && audio === this.tracks.audio;
    return !isSameSource || this.recipe?.signature !== this.recipes.latest?.signature;
  }

  private start(first: Frame): boolean {
    const recipe = this.recipes.latest;
    const plan = recipe && !this.backoff ? this.planFor(recipe, first) : undefined;
    if (!plan) return false;
    const startedAtMs = performance.now();
    try {
      const run: Run = (this.run = new Run(plan, {
        deliver: (rung, frame): void => {
          if (run.hasOutput && !run.isOver) this.fault = undefined;
          this.listener.deliver(rung, frame);
        },
        onDrain: (): void => this.pump(),
        onExit: (fault): void => {
          this.run = undefined;
          this.distrustsHardware ||= fault !== undefined && !run.hasPicture;
          if (fault !== undefined && !this.isStopped) this.fail(fault, performance.now() - startedAtMs);
          this.pump();
        },
      }));
      [this.recipe, this.rungs] = [recipe, plan.ladder.rungs];
      // Whatever else has changed by now, a run takes its first frame.
      this.backlog.take();
      run.feed(first);
    } catch (error) {
      this.fail(`ffmpeg cannot be started: ${causeOf(error)}.`, 0);
    }
    return this.run !== undefined;
  }

  /** Undefined while too little has come to know the source. */
  private planFor(recipe: ReadyRecipe, first: Frame): RunPlan | undefined {
    const { frames, spanMs, isWhole } = this.backlog.opening;
    const tracks = (this.tracks = { ...this.tracks, ...tracksIn(frames) });
    let { rates } = this;
    if (!rates || (first.track.kind === 'video' && rates.video === undefined)) {
      if (spanMs < sampleMsFor(recipe.template) && !isWhole) return undefined;
      rates = this.rates = measure(frames);
    }
    const { frameRate } = rates;
    const isPrompt = frameRate < LEAST_UNHURRIED_FRAME_RATE || this.source.properties.flushInterval <= PROMPT_FLUSH_MS;
    // Hardware that passed its trial may still be full, or refuse this size.
    const abilities = this.distrustsHardware ? { ...recipe.abilities, encoders: [] } : recipe.abilities;
    const facts = factsOf(tracks, rates);
    const ladder = planLadder({ ...recipe, abilities, isPrompt }, facts);
    this.problems = [...facts.problems, ...ladder.problems];
    return { ladder, tracks, frameRate, first, folder: this.recipes.folder };
  }

  private fail(fault: string, lastedMs: number): void {
    this.restarts++;
    this.backoffMs = Math.min(
      MAX_BACKOFF_MS,
      Math.max(FIRST_BACKOFF_MS, lastedMs > STEADY_MS ? 0 : 2 * this.backoffMs),
    );
    this.backoff = setTimeout(() => {
      this.backoff = undefined;
      this.pump();
    }, this.backoffMs);
    this.listener.onFault(fault);
    this.fault = fault;
  }
}
