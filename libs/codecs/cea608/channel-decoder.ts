import type { ScreenChange, TextStyle } from '#libs/media/cue';
import { BASIC, Command, EXTENDED, ROW_CODES, ROWS, SPECIAL, TAB_OFFSET } from './codes.js';
import { KEPT_COLUMNS, Screen } from './screen.js';

/**
 * Roll-up and paint-on change the screen with every two letters. What is typed within this time makes one change: a
 * full row at full speed fits. Longer would make fewer cues, and delay live ones more.
 */
const GATHER_MS = 1200;

/** One caption channel's state, after 47 CFR 79.101. */
export class ChannelDecoder {
  /** Text mode is a separate service that shares the channel. Until a code names the mode, nothing can be placed. */
  private mode: 'unknown' | 'popOn' | 'rollUp' | 'paintOn' = 'unknown';
  private isTextMode = false;
  private displayed = new Screen();
  private hidden = new Screen();
  private row = ROWS - 1;
  /** Reaches `KEPT_COLUMNS` once the last cell is written. Further characters replace that one. */
  private column = 0;
  private rollUpRows = 2;
  private style: TextStyle = {};
  private reported = '';
  private nowMs = 0;
  /** When the displayed memory first came to differ from what was reported. */
  changedAtMs: number | undefined;

  constructor(private readonly onChange: (change: ScreenChange) => void) {}

  advance(timeMs: number): void {
    this.nowMs = timeMs;
    if (this.changedAtMs !== undefined && timeMs - this.changedAtMs >= GATHER_MS) this.report();
  }

  report(): void {
    const timeMs = this.changedAtMs;
    if (timeMs === undefined) return;
    this.changedAtMs = undefined;
    const text = this.displayed.text();
    if (text !== this.reported) this.onChange({ timeMs: Math.round(timeMs), text });
    this.reported = text;
  }

  character(byte: number): void {
    if (byte >= 0x20) this.type(BASIC.charAt(byte - 0x20));
  }

  /** @param code without parity or the channel's bit. */
  control(code: number): void {
    const [first, second] = [code >> 8, code & 0xff];
    if ((first === 0x14 || first === 0x15) && second < 0x30) return this.command(second);
    if (this.isTextMode) return;
    if (second >= 0x40) {
      this.address(code);
    } else if (first === 0x11 && second >= 0x30) {
      this.type(SPECIAL.charAt(second - 0x30));
    } else if (first === 0x11) {
      // A mid-row code takes a cell.
      this.style = {};
      this.type(' ');
      this.style = styleOf(second);
    } else if (first === 0x12 || first === 0x13) {
      this.column = Math.max(this.column - 1, 0);
      this.type(EXTENDED.charAt((first - 0x12) * 32 + second - 0x20));
    } else if (code > TAB_OFFSET && code <= TAB_OFFSET + 3) {
      this.column = Math.min(this.column + code - TAB_OFFSET, KEPT_COLUMNS - 1);
    }
  }

  private command(command: number): void {
    switch (command) {
      case Command.resumeCaptionLoading:
        return this.enter('popOn');
      case Command.resumeDirectCaptioning:
        return this.enter('paintOn');
      case Command.rollUp2:
      case Command.rollUp3:
      case Command.rollUp4:
        return this.startRollUp(command - Command.rollUp2 + 2);
      case Command.textRestart:
      case Command.resumeTextDisplay:
        this.isTextMode = true;
        return;
      case Command.eraseNonDisplayed:
        return this.hidden.erase();
      case Command.eraseDisplayed:
        return this.changeAtOnce(() => this.displayed.erase());
      case Command.endOfCaption:
        this.enter('popOn');
        return this.changeAtOnce(() => ([this.displayed, this.hidden] = [this.hidden, this.displayed]));
      default:
        if (!this.isTextMode) this.edit(command);
    }
  }

  private edit(command: number): void {
    if (command === Command.backspace && this.column > 0) {
      this.target().put(this.row, --this.column, undefined);
    } else if (command === Command.deleteToEndOfRow) {
      this.target().eraseFrom(this.row, this.column);
    } else if (command === Command.carriageReturn && this.mode === 'rollUp') {
      this.report();
      this.target().moveWindow(this.row, this.rollUpRows - 1, -1);
      [this.column, this.style] = [0, {}];
    }
  }

  private enter(mode: typeof this.mode): void {
    [this.mode, this.isTextMode] = [mode, false];
  }

  private startRollUp(rows: number): void {
    if (this.mode !== 'rollUp') {
      this.changeAtOnce(() => this.displayed.erase());
      this.hidden.erase();
      [this.row, this.column, this.style] = [ROWS - 1, 0, {}];
    }
    this.enter('rollUp');
    this.rollUpRows = rows;
  }

  private address(code: number): void {
    const named = ROW_CODES.indexOf(code & ~0x1f);
    if (named < 0) return;
    const row = this.mode === 'rollUp' ? Math.max(named, this.rollUpRows - 1) : named;
    if (this.mode === 'rollUp' && row !== this.row) this.displayed.moveWindow(this.row, ROWS, row - this.row);
    const isIndent = (code & 0x10) !== 0;
    this.row = row;
    this.column = isIndent ? (code & 0x0e) * 2 : 0;
    this.style = styleOf(isIndent ? code & 1 : code);
  }

  private type(text: string): void {
    if (this.isTextMode || this.mode === 'unknown') return;
    this.target().put(this.row, this.column, { ...this.style, text });
    this.column = Math.min(this.column + 1, KEPT_COLUMNS);
  }

  /** The memory that is about to be written. */
  private target(): Screen {
    if (this.mode === 'popOn') return this.hidden;
    this.changedAtMs ??= this.nowMs;
    return this.displayed;
  }

  private changeAtOnce(change: () => unknown): void {
    this.report();
    change();
    this.changedAtMs = this.nowMs;
    this.report();
  }
}

/** Colours are left out. */
function styleOf(code: number): TextStyle {
  return { i: (code & 0x0e) === 0x0e, u: (code & 1) === 1 };
}
