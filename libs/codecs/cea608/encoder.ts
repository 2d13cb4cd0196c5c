import { type Cue, plainText, screenChanges } from '#libs/media/cue';
import { type CcPair, type Channel, PAIR_INTERVAL_MS, type TimedPair } from './cc-data.js';
import { BASIC, COLUMNS, Command, EXTENDED, ROW_CODES, ROWS, SECOND_CHANNEL, SPECIAL, TAB_OFFSET } from './codes.js';
import { withParity } from './codes.js';
import { layOut, withoutAccents } from './layout.js';

const STAND_INS: Readonly<Record<string, string>> = { '‘': "'", '“': '"', '”': '"', '«': '"', '»': '"' };
/** The doubled code that ends `encodeCaption`'s pairs. */
const SHOWING_PAIRS = 2;

/**
 * A pop-on caption, as a block in the middle of the bottom rows. The last two pairs show it, and those before them can
 * be sent ahead. Empty text erases the screen.
 */
export function encodeCaption(plain: string, channel: Channel = 1): CcPair[] {
  const writer = new PairWriter(channel);
  const rows = layOut(plain);
  if (rows.length === 0) return writer.command(Command.eraseDisplayed).pairs;
  const indent = Math.floor((COLUMNS - Math.max(...rows.map((row) => row.length))) / 2);
  writer.command(Command.resumeCaptionLoading).command(Command.eraseNonDisplayed);
  for (const [index, row] of rows.entries()) {
    writer.control((ROW_CODES[ROWS - rows.length + index] ?? 0) | 0x10 | ((indent >> 2) << 1));
    if (indent % 4 > 0) writer.control(TAB_OFFSET + (indent % 4));
    for (const character of row) writer.character(character);
  }
  return writer.command(Command.endOfCaption).pairs;
}

/**
 * Gives each pair a time, at line 21's rate. A caption is loaded just ahead of its start. Where the one before leaves
 * too little time for that, its pairs come closer together, which SEI allows, so that no caption is late.
 */
export function scheduleCaptions(cues: readonly Cue[], channel: Channel = 1): TimedPair[] {
  const changes = screenChanges(cues);
  return changes.flatMap((change, index) => {
    const pairs = encodeCaption(plainText(change), channel);
    const loading = pairs.length - SHOWING_PAIRS;
    const roomMs = Math.max(change.timeMs - (changes[index - 1]?.timeMs ?? 0), 0);
    const stepMs = Math.min(PAIR_INTERVAL_MS, roomMs / (loading + 1));
    return pairs.map((pair, at) => ({ ...pair, timeMs: change.timeMs - Math.max(loading - at, 0) * stepMs }));
  });
}

class PairWriter {
  readonly pairs: CcPair[] = [];
  private readonly field: 1 | 2;
  /** A character that waits for a second to share its pair. */
  private half: number | undefined;
  private lastCode: number | undefined;

  constructor(private readonly channel: Channel) {
    this.field = channel > 2 ? 2 : 1;
  }

  command(command: number): this {
    this.control((this.field === 1 ? 0x1400 : 0x1500) | command);
    return this;
  }

  /** Sent twice, as the standard asks, and a decoder ignores the copy. */
  control(code: number): void {
    if (this.half !== undefined) this.basic(0);
    // Some decoders ignore every further copy too, so a code that changes nothing keeps two of a kind apart.
    if (code === this.lastCode) this.command(Command.resumeCaptionLoading);
    const sent = this.channel % 2 === 0 ? code | SECOND_CHANNEL : code;
    this.add(sent >> 8, sent & 0xff);
    this.add(sent >> 8, sent & 0xff);
    this.lastCode = code;
  }

  character(character: string): void {
    if (BASIC.includes(character)) return this.basic(0x20 + BASIC.indexOf(character));
    if (SPECIAL.includes(character)) return this.control(0x1130 + SPECIAL.indexOf(character));
    const standIn = BASIC.indexOf(STAND_INS[character] ?? withoutAccents(character).charAt(0));
    this.basic(standIn > 0 ? 0x20 + standIn : '-'.charCodeAt(0));
    const index = EXTENDED.indexOf(character);
    this.control((index < 32 ? 0x1220 : 0x1320) + (index % 32));
  }

  private basic(byte: number): void {
    this.lastCode = undefined;
    if (this.half !== undefined) this.add(this.half, byte);
    this.half = this.half === undefined ? byte : undefined;
  }

  private add(first: number, second: number): void {
    this.pairs.push({ field: this.field, bytes: (withParity(first) << 8) | withParity(second) });
  }
}
