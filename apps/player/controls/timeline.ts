import { byId, fillSlider, onEach, setSwitch, video } from '../elements';
import type { Engine } from '../engines/engine';
import type { Source } from '../given';

/** The live edge moves a segment at a time, so a player that keeps up is not always at it. */
const LIVE_SLACK_SECONDS = 6;
/** The oldest segment of a window may leave it before it is loaded. */
const START_MARGIN_SECONDS = 1;
const REDRAW_MS = 1000;

/** The seek bar, the clock and the LIVE badge. */
export class Timeline {
  private readonly slider = byId('seek', HTMLInputElement);
  private readonly clock = byId('time', HTMLElement);
  private readonly badge = byId('live', HTMLButtonElement);
  private engine: Engine | undefined;
  private isDragged = false;

  constructor(
    private readonly source: Source,
    play: () => void,
  ) {
    onEach(this.slider, ['input'], () => {
      this.isDragged = true;
      this.draw();
    });
    onEach(this.slider, ['change'], () => {
      this.isDragged = false;
      this.seek(this.slider.valueAsNumber);
    });
    // A drag that ends where it began brings no change.
    onEach(this.slider, ['pointerup', 'pointercancel', 'blur'], () => setTimeout(() => (this.isDragged = false)));
    onEach(this.badge, ['click'], () => {
      if (this.secondsBehind() > 1) this.seek(Infinity);
      play();
    });
    onEach(video, ['timeupdate', 'durationchange', 'seeking', 'play', 'pause'], () => this.draw());
    // The window moves on under a paused player.
    if (source.isLive) setInterval(() => this.draw(), REDRAW_MS);
  }

  use(engine: Engine | undefined): void {
    this.engine = engine;
    this.draw();
  }

  skip(seconds: number): void {
    if (this.isSeekable) this.seek(video.currentTime + seconds);
  }

  /** Without rewind, a paused stream goes on from what is live now. */
  catchUp(): void {
    if (!this.isSeekable && video.played.length > 0 && this.secondsBehind() > LIVE_SLACK_SECONDS) this.seek(Infinity);
  }

  private get isSeekable(): boolean {
    return !this.source.isLive || this.source.isDvr;
  }

  private secondsBehind(): number {
    return this.engine?.isGrowing() ? (this.engine.range()?.end ?? 0) - video.currentTime : 0;
  }

  private seek(seconds: number): void {
    const range = this.engine?.range();
    if (!range) return;
    const least = range.start + (this.engine?.isGrowing() ? START_MARGIN_SECONDS : 0);
    this.engine?.seek(Math.min(Math.max(seconds, least), range.end));
  }

  private draw(): void {
    const { slider } = this;
    const range = this.engine?.range();
    const isGrowing = this.engine?.isGrowing() ?? false;
    slider.hidden = !range || !this.isSeekable;
    this.badge.hidden = !isGrowing;
    if (!range) return void (this.clock.textContent = '');

    const { start, end } = range;
    const seconds = this.isDragged ? slider.valueAsNumber : video.currentTime;
    const isAtEdge = isGrowing && end - seconds <= LIVE_SLACK_SECONDS;
    const isLive = isAtEdge && !video.paused;
    setSwitch(this.badge, isLive, isLive ? 'Live' : 'Jump to live');
    if (!this.isDragged) {
      [slider.min, slider.max] = [String(start), String(end)];
      slider.valueAsNumber = isAtEdge ? end : seconds;
    }
    fillSlider(slider);
    const [played, whole, behind] = [clockOf(seconds - start), clockOf(end - start), clockOf(end - seconds)];
    slider.setAttribute(
      'aria-valuetext',
      isAtEdge ? 'Live' : isGrowing ? `${behind} behind live` : `${played} of ${whole}`,
    );
    this.clock.textContent = isGrowing ? (isAtEdge ? '' : `−${behind}`) : this.isSeekable ? `${played} / ${whole}` : '';
  }
}

function clockOf(time: number): string {
  const whole = Math.max(0, Math.round(time));
  const [hours, minutes, seconds] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60, whole % 60];
  const padded = (part: number): string => String(part).padStart(2, '0');
  return hours > 0 ? `${hours}:${padded(minutes)}:${padded(seconds)}` : `${minutes}:${padded(seconds)}`;
}
