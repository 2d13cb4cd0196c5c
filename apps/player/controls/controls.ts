import { byId, frame, onEach, setSwitch, video } from '../elements';
import type { Engine } from '../engines/engine';
import type { Source } from '../given';
import { fadeWhenIdle } from './idle';
import { listenForKeys } from './keys';
import { Menus } from './menus';
import { Screen } from './screen';
import { Sound } from './sound';
import { Timeline } from './timeline';

/** dash.js answers a seek at the very end by going back half a second, even after it has announced the end. */
const END_SLACK_SECONDS = 1;

/** All that a viewer can press. It outlives each engine, and keeps what the viewer chose for the next. */
export class Controls {
  private readonly bar = byId('bar', HTMLElement);
  private readonly playButton = byId('play', HTMLButtonElement);
  private readonly startButton = byId('start', HTMLButtonElement);
  private readonly menus = new Menus();
  private readonly screen = new Screen();
  private readonly sound: Sound;
  private readonly timeline: Timeline;
  private engine: Engine | undefined;
  private wantsToPlay: boolean;
  private onWanted: (() => void) | undefined;
  private isAtEnd = false;
  private endSeconds = 0;
  private isSoundOnly = false;

  constructor(source: Source) {
    this.wantsToPlay = source.autoplays;
    this.sound = new Sound(source.isMuted);
    this.timeline = new Timeline(source, () => this.play());
    const wasIdle = fadeWhenIdle(() => !video.paused && !this.menus.isOpen && !this.isSoundOnly);

    onEach(this.playButton, ['click'], () => this.toggle());
    onEach(this.startButton, ['click'], () => {
      this.play();
      this.playButton.focus();
    });
    // A touch on the picture first brings back the bar.
    onEach(video, ['click'], () => wasIdle() || this.menus.wasOpen || this.toggle());
    onEach(video, ['dblclick'], () => this.screen.toggle());
    onEach(video, ['loadedmetadata'], () => this.wantsToPlay && this.play());
    // Picture in picture and media keys start and stop the element by themselves.
    onEach(video, ['play'], () => ([this.wantsToPlay, this.isAtEnd] = [true, false]));
    onEach(video, ['seeking'], () => (this.isAtEnd &&= video.currentTime > this.endSeconds - END_SLACK_SECONDS));
    onEach(video, ['play', 'pause', 'playing', 'waiting', 'canplay', 'seeking', 'seeked', 'emptied'], () =>
      this.draw(),
    );
    onEach(frame, ['notice'], () => this.draw());
    onEach(video.textTracks, ['addtrack', 'removetrack', 'change'], () => this.refresh());
    listenForKeys({
      togglePlay: () => this.toggle(),
      toggleSound: () => this.sound.toggle(),
      toggleCaptions: () => this.menus.toggleCaptions(),
      toggleFullScreen: () => this.screen.toggle(),
      skip: (seconds) => this.timeline.skip(seconds),
    });
    this.draw();
  }

  /** Resolves once the viewer, or the URL, has asked to play. */
  async whenWanted(): Promise<void> {
    if (this.wantsToPlay) return;
    await new Promise<void>((resolve) => {
      this.onWanted = resolve;
      this.draw();
    });
    this.onWanted = undefined;
    this.draw();
  }

  attach(engine: Engine, isSoundOnly: boolean): void {
    this.isSoundOnly = isSoundOnly;
    this.screen.offer(!isSoundOnly);
    this.use(engine);
    // An iPhone loads nothing before it is told to play.
    if (this.wantsToPlay) this.play();
  }

  detach(): void {
    this.use(undefined);
  }

  /** What can be played again has come to its end. */
  rest(): void {
    video.pause();
    [this.isAtEnd, this.endSeconds] = [true, video.currentTime];
    this.draw();
  }

  refresh(): void {
    this.menus.draw();
  }

  private use(engine: Engine | undefined): void {
    this.engine = engine;
    this.isAtEnd = false;
    this.menus.use(engine);
    this.timeline.use(engine);
    this.draw();
  }

  private toggle(): void {
    if (video.paused) return this.play();
    this.wantsToPlay = false;
    video.pause();
  }

  private play(): void {
    this.wantsToPlay = true;
    this.onWanted?.();
    // Safari lets an element have sound only if it was touched within the viewer's own gesture.
    if (!this.engine) return video.load();
    if (this.isAtEnd) this.engine.seek(this.engine.range()?.start ?? 0);
    else if (video.paused) this.timeline.catchUp();
    video.play().catch((error: unknown) => {
      if (!(error instanceof DOMException) || error.name !== 'NotAllowedError') return;
      if (!this.isSoundOnly && this.sound.giveWay()) return this.play();
      this.wantsToPlay = false;
      this.draw();
    });
  }

  private draw(): void {
    const hasNotice = frame.classList.contains('has-notice');
    const isUnstarted = this.engine
      ? video.paused && !this.wantsToPlay && video.played.length === 0
      : this.onWanted !== undefined;
    const isLoading = this.engine
      ? video.readyState < video.HAVE_FUTURE_DATA &&
        (!video.paused || video.seeking || video.readyState === video.HAVE_NOTHING)
      : true;
    byId('card', HTMLElement).hidden = this.engine ? !this.isSoundOnly : !this.onWanted;
    this.startButton.hidden = hasNotice || !(isUnstarted || this.isAtEnd);
    this.startButton.setAttribute('aria-label', this.isAtEnd ? 'Play again' : 'Start playing');
    byId('spinner', HTMLElement).hidden = hasNotice || !isLoading || !this.startButton.hidden;
    // Whoever is in full screen needs the way out of it.
    this.bar.hidden = hasNotice && !this.engine && !document.fullscreenElement;
    setSwitch(this.playButton, !video.paused, video.paused ? 'Play' : 'Pause');
  }
}
