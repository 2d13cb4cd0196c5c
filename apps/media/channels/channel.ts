import type { ChannelConfig, RelayReport } from '#libs/contract/relays';
import { Refusal } from '../gate/refusal.js';
import type { StreamAddress } from '../gate/stream-address.js';
import { claimName } from '../hub/publishing.js';
import type { Pulls } from '../pull/pulls.js';
import { type Attempt, RelayFault } from '../relays/attempt.js';
import { Intake } from '../relays/intake.js';
import { ownAdmission } from '../relays/own-admission.js';
import { Relay, type RelayServices } from '../relays/relay.js';
import { Playout } from './playout.js';
import { placeAt, Schedule, type Slot } from './schedule.js';

/** A playlist whose time passed longer ago than this is joined where it would be by now, as after a restart. */
const LATE_MS = 5000;
/** How long a playlist of which nothing could be played is left before it is tried again. */
const EMPTY_PASS_MS = 5000;

/** A stream that the node publishes itself, from a schedule of files and live streams. */
export class Channel extends Relay<ChannelConfig> {
  readonly kind = 'channel';
  private intake: Intake | undefined;

  constructor(
    config: ChannelConfig,
    address: StreamAddress,
    services: RelayServices,
    private readonly pulls: Pulls,
  ) {
    super(config, address, services);
  }

  protected get bitsPerSecond(): number {
    return this.intake?.publication?.meter.bitsPerSecond ?? 0;
  }

  override get report(): RelayReport {
    const report = super.report;
    return report.state === 'running' && report.detail === undefined ? { ...report, state: 'idle' } : report;
  }

  protected async run(attempt: Attempt): Promise<void> {
    const { address, services } = this;
    const admission = ownAdmission('publisher', 'channel', address);
    await claimName(services, admission);
    attempt.check();
    services.gate.check(admission);
    const intake = (this.intake = new Intake(services, admission, attempt));
    intake.hasFinished = true;
    attempt.defer((reason) => {
      intake.close(reason);
      this.detail = undefined;
    });
    // Only a file's or an item's own fault is passed over.
    const onFault = (error: unknown): void => {
      const isItems =
        error instanceof RelayFault || (error instanceof Refusal && !/^(inUse|overLimit|denied)$/.test(error.reason));
      if (!isItems) attempt.fail(error);
      else if (!attempt.isOver) this.note(error);
    };
    const onPlaying = attempt.guard((source: string | undefined) => (this.detail = source));
    const playout = new Playout(
      { address, fallback: (): string | null => this.config.fallback, onPlaying, onFault },
      intake,
      services,
      this.pulls,
    );
    const schedule = new Schedule(address, services);
    const refresh = (): Promise<void> => schedule.refresh(this.config).catch(onFault);
    await refresh();
    attempt.check();
    attempt.onTick = (): void => void refresh();
    this.enter('running');
    while (!attempt.isOver) {
      const { current } = schedule;
      const isOver = (): boolean => attempt.isOver || schedule.current !== current;
      if (current) await playSlot(current, playout, isOver);
      await playout.fill(isOver);
    }
  }
}

async function playSlot(
  { playlist: { items, repeat }, startsAtMs }: Slot,
  playout: Playout,
  isOver: () => boolean,
): Promise<void> {
  const lateMs = Date.now() - startsAtMs;
  let place: ReturnType<typeof placeAt> = { index: 0, offsetMs: 0 };
  if (lateMs > LATE_MS && lateMs < Infinity) {
    const lengthsMs: number[] = [];
    for (const item of items) lengthsMs.push(await playout.lengthOf(item));
    place = placeAt(lengthsMs, Date.now() - startsAtMs, repeat);
  }
  for (; place && !isOver(); place = repeat ? { index: 0, offsetMs: 0 } : undefined) {
    const [before, { index, offsetMs }] = [playout.sentFrames, place];
    for (const [at, item] of items.slice(index).entries())
      if (!isOver()) await playout.play(item, at === 0 ? offsetMs : 0, isOver);
    const retryAtMs = performance.now() + EMPTY_PASS_MS;
    if (playout.sentFrames === before) await playout.fill(() => isOver() || performance.now() >= retryAtMs);
  }
}
