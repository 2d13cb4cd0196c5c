import { uint32 } from '#libs/codecs/bytes';
import { fullBox, uint64, zeros } from '../mp4/box-writer.js';

/** In whole milliseconds, and never of no length. */
export interface ListedFragment {
  readonly startMs: number;
  readonly durationMs: number;
}

export interface Bootstrap {
  readonly firstNumber: number;
  readonly fragments: readonly ListedFragment[];
  readonly isLive: boolean;
}

const TIMESCALE = 1000;
const LIVE_FLAG = 0x20;
/** What an entry of no length says. */
const Discontinuity = { endOfPresentation: 0, timestamps: 2 } as const;
const [RUN_BYTES, MARK_BYTES] = [16, 17];

/** The `abst` box, with the profile of named access and every fragment in one segment. */
export function writeBootstrap(bootstrap: Bootstrap): Buffer {
  const { firstNumber, fragments, isLive } = bootstrap;
  const last = fragments.at(-1);
  return fullBox(
    'abst',
    {},
    uint32(firstNumber + fragments.length - (isLive ? 1 : 0)), // BootstrapinfoVersion
    Buffer.from([isLive ? LIVE_FLAG : 0]),
    uint32(TIMESCALE),
    uint64(last ? last.startMs + last.durationMs : 0), // CurrentMediaTime
    uint64(0), // SmpteTimeCodeOffset
    zeros(5), // No MovieIdentifier, servers, qualities, DrmData or MetaData
    Buffer.from([1]),
    asrt(fragments.length),
    Buffer.from([1]),
    afrt(bootstrap),
  );
}

function asrt(fragmentCount: number): Buffer {
  const [qualities, runs, firstSegment] = [zeros(1), uint32(1), uint32(1)];
  return fullBox('asrt', {}, qualities, runs, firstSegment, uint32(fragmentCount));
}

/** An entry stands for a run of fragments of one length. The last has its own, so that none need be counted. */
function afrt({ firstNumber, fragments, isLive }: Bootstrap): Buffer {
  const table = Buffer.alloc((fragments.length + 1) * (RUN_BYTES + MARK_BYTES));
  let [entries, at] = [0, 0];
  const add = (number: number, startMs: number, durationMs: number, discontinuity?: number): void => {
    entries++;
    at = table.writeUInt32BE(number, at);
    at = table.writeBigUInt64BE(BigInt(startMs), at);
    at = table.writeUInt32BE(durationMs, at);
    if (discontinuity !== undefined) at = table.writeUInt8(discontinuity, at);
  };
  for (const [index, { startMs, durationMs }] of fragments.entries()) {
    const previous = fragments[index - 1];
    const isBreak = previous !== undefined && previous.startMs + previous.durationMs !== startMs;
    if (isBreak) add(firstNumber + index, startMs, 0, Discontinuity.timestamps);
    if (isBreak || previous?.durationMs !== durationMs || index === fragments.length - 1)
      add(firstNumber + index, startMs, durationMs);
  }
  if (!isLive) add(0, 0, 0, Discontinuity.endOfPresentation);
  return fullBox('afrt', {}, uint32(TIMESCALE), zeros(1), uint32(entries), table.subarray(0, at));
}
