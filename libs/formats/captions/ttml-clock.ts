import { frameCountOf, programmeStartOf, type TimeCode } from './time-code.js';

const CLOCK_TIME = /^(\d{1,3}):([0-5]?\d):([0-5]?\d|60)(?:[.,](\d{1,9})|[:;](\d{1,3})(?:\.(\d{1,3}))?)?$/;
/** Flash's DFXP also has bare seconds, and minutes with seconds. */
const OFFSET_TIME = /^(?:(\d{1,3}):)?(\d{1,18}(?:[.,]\d{1,12})?) ?(h|ms|m|s|f|t)?$/;

/** Reads time expressions by the parameters of a `tt` element: TTML 1, 6.2 and 10.3.1. */
export class TtmlClock {
  private readonly frameRate: number;
  private readonly frameMs: number;
  private readonly subFrameRate: number;
  private readonly unitsMs: Readonly<Record<string, number>>;
  private readonly isTimeCode: boolean;
  private readonly isDropFrame: boolean;
  private startFrame: number | undefined;

  constructor(parameters: ReadonlyMap<string, string>) {
    const positive = (text: string | undefined): number | undefined =>
      Number(text) > 0 && Number.isFinite(Number(text)) ? Number(text) : undefined;
    const givenRate = positive(parameters.get('framerate'));
    const [top, bottom] = (parameters.get('frameratemultiplier') ?? '').split(/[\s:/]+/).map(positive);
    this.frameRate = givenRate ?? 30;
    this.frameMs = 1000 / (this.frameRate * (top && bottom ? top / bottom : 1));
    this.subFrameRate = positive(parameters.get('subframerate')) ?? 1;
    const tickRate = positive(parameters.get('tickrate'));
    const tickMs = tickRate ? 1000 / tickRate : givenRate ? this.frameMs / this.subFrameRate : 1000;
    this.unitsMs = { h: 3_600_000, m: 60_000, s: 1000, ms: 1, f: this.frameMs, t: tickMs };
    this.isTimeCode = parameters.get('timebase') === 'smpte';
    this.isDropFrame = parameters.get('dropmode') === 'dropNTSC';
  }

  /** Where the programme starts, once the first time code has been read. */
  get startMs(): number {
    return (this.startFrame ?? 0) * this.frameMs;
  }

  /** NaN for what is no time. */
  toMs(expression: string): number {
    const [clock, hours, minutes, seconds, fraction = '0', frames = '0', subFrames = '0'] =
      CLOCK_TIME.exec(expression) ?? [];
    if (clock === undefined) {
      const [, wholeMinutes = '0', count, unit = 's'] = OFFSET_TIME.exec(expression) ?? [];
      return Number(wholeMinutes) * 60_000 + Number(count?.replace(',', '.')) * (this.unitsMs[unit] ?? NaN);
    }
    // Three digits where frames belong, past the frame rate, are milliseconds.
    const isMs = frames.length === 3 && this.frameRate <= 100;
    const code: TimeCode = {
      ...{ hours: Number(hours), minutes: Number(minutes), seconds: Number(seconds) },
      frames: isMs ? 0 : Number(frames) + Number(subFrames) / this.subFrameRate,
    };
    const extraMs = isMs ? Number(frames) : Number(`0.${fraction}`) * 1000;
    if (!this.isTimeCode) {
      return (code.hours * 3600 + code.minutes * 60 + code.seconds) * 1000 + code.frames * this.frameMs + extraMs;
    }
    this.startFrame ??= frameCountOf(programmeStartOf(code), this.frameRate, this.isDropFrame);
    return frameCountOf(code, this.frameRate, this.isDropFrame) * this.frameMs + extraMs;
  }
}
