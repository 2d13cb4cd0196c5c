import { byId, frame, onEach, setSwitch, video } from '../elements';

/** An iPhone gives the full screen only to the video element. */
const iphone = video as { webkitEnterFullscreen?: () => void };
const ignore = (): void => undefined;

/** Full screen and picture in picture, where the browser and the embedding page allow them. */
export class Screen {
  private readonly full = byId('fullscreen', HTMLButtonElement);
  private readonly inset = byId('inset', HTMLButtonElement);

  constructor() {
    onEach(this.full, ['click'], () => this.toggle());
    onEach(this.inset, ['click'], () => {
      (document.pictureInPictureElement ? document.exitPictureInPicture() : video.requestPictureInPicture()).catch(
        ignore,
      );
    });
    onEach(document, ['fullscreenchange'], () => this.draw());
    this.draw();
  }

  offer(hasPictures: boolean): void {
    this.full.hidden = !hasPictures || !(document.fullscreenEnabled || iphone.webkitEnterFullscreen);
    this.inset.hidden = !hasPictures || !document.pictureInPictureEnabled;
  }

  toggle(): void {
    if (document.fullscreenElement) document.exitFullscreen().catch(ignore);
    else if (this.full.hidden) return;
    else if (document.fullscreenEnabled) frame.requestFullscreen().catch(ignore);
    else iphone.webkitEnterFullscreen?.();
  }

  private draw(): void {
    const isFull = Boolean(document.fullscreenElement);
    setSwitch(this.full, isFull, isFull ? 'Leave full screen' : 'Full screen');
  }
}
