import type { ScreenChange } from '#libs/media/cue';
import { type CcPair, type Channel, isPadding } from './cc-data.js';
import { ChannelDecoder } from './channel-decoder.js';
import { SECOND_CHANNEL, withParity } from './codes.js';

export type OnScreenChange = (channel: Channel, change: ScreenChange) => void;

/** A control code's copy comes in the next frame, which in slow video is this late. After that it is a new code. */
const MAX_REPEAT_GAP_MS = 1000;

interface Field {
  /** Whom characters go to: the channel of the last control code, or nobody during extended data (XDS). */
  listener?: ChannelDecoder;
  lastCode?: number;
  lastCodeMs: number;
}

/** Turns byte pairs, in presentation order, into what CC1 to CC4 show. */
export class Cea608Decoder {
  private readonly channels = new Map<Channel, ChannelDecoder>();
  private readonly fields: Record<1 | 2, Field> = { 1: { lastCodeMs: 0 }, 2: { lastCodeMs: 0 } };
  private nowMs = -Infinity;

  constructor(private readonly onChange: OnScreenChange) {}

  /** No change that is still to be reported is earlier than this. */
  get settledMs(): number {
    return Math.min(this.nowMs, ...[...this.channels.values()].map(({ changedAtMs }) => changedAtMs ?? Infinity));
  }

  /** Lets time pass, so that typed text is reported though nothing follows it. */
  advance(timeMs: number): void {
    this.nowMs = Math.max(this.nowMs, timeMs);
    for (const channel of this.channels.values()) channel.advance(this.nowMs);
  }

  push(timeMs: number, { field: number, bytes }: CcPair): void {
    this.advance(timeMs);
    if (isPadding(bytes)) return;
    const field = this.fields[number];
    const code = bytes & 0x7f7f;
    const [first, second] = [code >> 8, code & 0xff];
    const isRepeat = code === field.lastCode && timeMs - field.lastCodeMs <= MAX_REPEAT_GAP_MS;
    field.lastCode = undefined;
    if (first === 0 || first >= 0x20) {
      for (const byte of [bytes >> 8, bytes & 0xff]) if (hasParity(byte)) field.listener?.character(byte & 0x7f);
    } else if (first < 0x10) {
      if (number === 2) field.listener = undefined;
    } else if (!isRepeat && second >= 0x20 && hasParity(bytes >> 8) && hasParity(bytes & 0xff)) {
      [field.lastCode, field.lastCodeMs] = [code, timeMs];
      field.listener = this.channel((number * 2 - (code & SECOND_CHANNEL ? 0 : 1)) as Channel);
      field.listener.control(code & ~SECOND_CHANNEL);
    }
  }

  flush(): void {
    for (const channel of this.channels.values()) channel.report();
  }

  private channel(number: Channel): ChannelDecoder {
    let channel = this.channels.get(number);
    if (!channel) {
      channel = new ChannelDecoder((change) => this.onChange(number, change));
      channel.advance(this.nowMs);
      this.channels.set(number, channel);
    }
    return channel;
  }
}

function hasParity(byte: number): boolean {
  return withParity(byte) === byte;
}
