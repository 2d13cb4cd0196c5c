import { frame, onEach, video } from '../elements';

const IDLE_MS = 2500;

/** Fades the bar while nobody uses it. Returns a way to ask whether the last touch was only to bring it back. */
export function fadeWhenIdle(mayFade: () => boolean): () => boolean {
  let timer: number | undefined;
  let wasIdle = false;
  const fade = (): void => {
    if (mayFade() && !frame.querySelector('#bar :focus-visible')) frame.classList.add('is-idle');
  };
  const wake = (): void => {
    frame.classList.remove('is-idle');
    clearTimeout(timer);
    timer = setTimeout(fade, IDLE_MS);
  };
  frame.addEventListener('pointerdown', ({ pointerType }) => {
    wasIdle = pointerType === 'touch' && frame.classList.contains('is-idle');
  });
  onEach(frame, ['pointerdown', 'pointermove', 'focusin', 'focusout', 'notice'], wake);
  onEach(document, ['keydown'], wake);
  onEach(video, ['playing', 'pause'], wake);
  return () => wasIdle;
}
