import type { EventType } from '#libs/contract/ledger';
import { nameFor, type Template, type TranscodeReport } from '#libs/contract/transcoder';
import type { Frame } from '#libs/media/frame';
import type { LiveStream, StreamReader } from '../hub/live-stream.js';
import type { Publication } from '../hub/publication.js';
import { membersOf } from './names.js';
import { encodesAny } from './ladder.js';
import { Recipes } from './recipes.js';
import { Renditions } from './renditions.js';
import type { TranscoderServices } from './services.js';
import { Supervisor } from './supervisor.js';

/** It counts as behind for this many times the limit on its lag, and ffmpeg as hung after as long without a sign. */
const PATIENCE = 3;

/** One source with its renditions: what it is doing, and what it tells of that. */
export class Transcode implements StreamReader {
  /** Whether it holds one of the node's and the licence's places. */
  isAdmitted = false;
  /** False for a template that only passes tracks through. */
  readonly needsPlace: boolean;
  private isOver = false;
  private readonly startedAtMs = Date.now();
  private readonly renditions: Renditions;
  private readonly recipes: Recipes;
  private readonly supervisor: Supervisor;
  private publisher: Publication | undefined;
  private refusal: string | undefined;
  private behindUntilMs = 0;
  private loggedProblems: readonly string[] = [];

  constructor(
    readonly source: LiveStream,
    private template: Template,
    private readonly services: TranscoderServices,
    private readonly onOver: () => void,
  ) {
    this.needsPlace = encodesAny(template);
    const renditions = (this.renditions = new Renditions(source, services));
    this.recipes = new Recipes(source.address, services, () => this.supervisor.pump());
    this.supervisor = new Supervisor(source, this.recipes, {
      deliver: ({ encode }, frame): void => renditions.find(encode)?.write(frame),
      onPause: (hasFinished): void => {
        renditions.pause('encoded', hasFinished);
        if (source.isPublishing) renditions.open(true);
        this.stopIfDone();
      },
      onFault: (fault): void => this.tell(this.supervisor.fault ? undefined : 'transcode.failed', fault),
    });
    source.addReader(this);
    this.review(template);
    for (const [index, frame] of source.cache.frames.entries()) this.onFrame(frame, index === 0);
  }

  get report(): TranscodeReport {
    const { source, template, supervisor, problems } = this;
    const { run, backlog, restarts, rungs } = supervisor;
    return {
      ...source.address.scope,
      ...source.address.names,
      template: template.name,
      state: this.state,
      problem: [this.refusal ?? supervisor.fault, ...problems].filter(Boolean).join(' ') || null,
      startedAtMs: this.startedAtMs,
      restarts,
      lagMs: this.isAdmitted ? Math.round((run?.lagMs ?? 0) + this.waitedMs) : 0,
      skippedFrames: this.isAdmitted ? backlog.skippedFrames : 0,
      renditions: this.renditions.all.map((rendition) => {
        const rung = rungs.find(({ encode }) => this.renditions.find(encode) === rendition);
        const { encoder = null, width = null, height = null } = rung ?? {};
        return { name: rendition.encode.name, stream: rendition.address.name, encoder, width, height };
      }),
      groups: template.groups
        .filter((group) => membersOf(template, group, '').length > 0)
        .map((group) => nameFor(group, source.address.name)),
    };
  }

  /** For a new publisher, and for a new snapshot. */
  review(template: Template): void {
    this.template = template;
    this.publisher = this.source.publication ?? this.publisher;
    this.renditions.review(template);
    if (this.source.isPublishing) this.renditions.open(this.isAdmitted);
    if (this.isAdmitted) this.refresh();
  }

  admit(): void {
    [this.isAdmitted, this.refusal] = [true, undefined];
    this.supervisor.backlog.skippedFrames = 0;
    this.services.log.info({ ...this.source.address.names, template: this.template.name }, 'Transcoding began.');
    this.review(this.template);
  }

  refuse(reason: string): void {
    if (reason !== this.refusal) this.tell('transcode.failed', reason);
    this.refusal = reason;
    this.supervisor.backlog.skipAll();
    this.stopIfDone();
  }

  onFrame(frame: Frame, isJoinPoint: boolean): void {
    this.renditions.copy(frame);
    if (!this.needsPlace || this.refusal !== undefined) return;
    this.supervisor.backlog.add(frame, isJoinPoint);
    this.supervisor.pump();
  }

  onPause(): void {
    const hasFinished = this.publisher?.hasFinished ?? false;
    this.renditions.pause('copies', hasFinished);
    this.supervisor.backlog.pause(hasFinished);
    this.supervisor.pump();
  }

  onEnd(): void {
    this.stopIfDone();
  }

  tick(): void {
    const { run, backlog } = this.supervisor;
    const limitSeconds = this.services.limits.maxTranscodeLagSeconds;
    const [nowMs, patienceMs] = [performance.now(), PATIENCE * limitSeconds * 1000];
    if (run && (run.isFull || run.isFinishing) && nowMs - run.activeAtMs > patienceMs)
      run.kill(`ffmpeg took and gave nothing for ${patienceMs / 1000} s.`);
    if (backlog.head?.frame && this.waitedMs > limitSeconds * 1000 && (run ?? this.supervisor.fault)) {
      backlog.skipAhead();
      if (run && nowMs >= this.behindUntilMs)
        this.tell(
          'transcode.behind',
          `ffmpeg is more than ${limitSeconds} s behind, so parts of the source are skipped.`,
        );
      if (run) this.behindUntilMs = nowMs + patienceMs;
      this.supervisor.pump();
    }
    if (this.isAdmitted) this.refresh();
    const { problems } = this;
    for (const problem of problems) if (!this.loggedProblems.includes(problem)) this.tell(undefined, problem);
    this.loggedProblems = problems;
    this.stopIfDone();
  }

  stop(reason: string): void {
    if (this.isOver) return;
    this.isOver = true;
    this.source.removeReader(this);
    this.supervisor.stop();
    this.recipes.remove();
    for (const rendition of this.renditions.all) {
      rendition.retire(reason);
      if (this.source.hasEnded) rendition.endWithSource();
    }
    if (this.isAdmitted) this.services.log.info({ ...this.source.address.names, reason }, 'Transcoding ended.');
    this.onOver();
  }

  private get state(): TranscodeReport['state'] {
    const { fault, run, recipe } = this.supervisor;
    if (this.refusal !== undefined) return 'refused';
    if (fault !== undefined) return 'restarting';
    if (performance.now() < this.behindUntilMs) return 'behind';
    return !this.needsPlace || (run ? run.hasOutput : recipe) ? 'running' : 'starting';
  }

  private get problems(): string[] {
    const { run, problems } = this.supervisor;
    const complaints = run && !run.hasOutput ? run.complaints() : '';
    const early = complaints ? [`ffmpeg has decoded nothing yet: ${complaints}`] : [];
    return [...early, ...problems, ...this.recipes.problems, ...this.renditions.problems];
  }

  private get waitedMs(): number {
    return performance.now() - (this.supervisor.backlog.head?.atMs ?? performance.now());
  }

  private refresh(): void {
    this.recipes.refresh(this.template, () => this.supervisor.recipe?.files);
  }

  private stopIfDone(): void {
    const { isIdle, fault } = this.supervisor;
    const isStuck = (fault ?? this.refusal) !== undefined || this.recipes.hasFailed;
    if (this.source.hasEnded && (isIdle || isStuck)) this.stop('Its source has ended.');
  }

  private tell(event: EventType | undefined, message: string): void {
    const { names, scope } = this.source.address;
    this.services.log.warn({ ...names, template: this.template.name, reason: message }, 'A transcode has a problem.');
    if (event) this.services.announcer.emit(event, scope.vhostId, { ...names, message });
  }
}
