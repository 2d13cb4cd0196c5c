import { byId, fillSlider, onEach, setSwitch, video } from '../elements';

export class Sound {
  private readonly button = byId('mute', HTMLButtonElement);
  private readonly slider = byId('volume', HTMLInputElement);
  private readonly offer = byId('unmute', HTMLButtonElement);

  constructor(isMuted: boolean) {
    video.muted = isMuted;
    for (const button of [this.button, this.offer]) onEach(button, ['click'], () => this.toggle());
    onEach(this.slider, ['input'], () => {
      video.volume = this.slider.valueAsNumber;
      video.muted = video.volume === 0;
    });
    onEach(video, ['volumechange'], () => this.draw());
    this.draw();
  }

  toggle(): void {
    video.muted = !video.muted;
    if (!video.muted && video.volume === 0) video.volume = 1;
  }

  /** For a browser that won't start with sound. False where it is muted already. */
  giveWay(): boolean {
    if (video.muted) return false;
    video.muted = true;
    this.offer.hidden = false;
    return true;
  }

  private draw(): void {
    setSwitch(this.button, video.muted, video.muted ? 'Unmute' : 'Mute');
    this.slider.valueAsNumber = video.muted ? 0 : video.volume;
    this.slider.setAttribute('aria-valuetext', `${Math.round(100 * this.slider.valueAsNumber)}%`);
    fillSlider(this.slider);
    if (!video.muted) this.offer.hidden = true;
  }
}
