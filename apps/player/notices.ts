import { byId, frame, video } from './elements';
import type { Refusal } from './given';

export type State = 'loading' | 'waiting' | 'playing' | 'ended' | 'refused' | 'failed';

/** A state, with the words that cover the picture, if any do. */
export interface Notice {
  readonly state: State;
  readonly headline?: string;
  readonly detail?: string;
}

const GOES_ON = 'It will go on here by itself.';

export const NOT_LIVE: Notice = {
  state: 'waiting',
  headline: 'Not live yet',
  detail: 'The stream will appear here as soon as it starts.',
};
export const INTERRUPTED: Notice = { state: 'waiting', headline: 'The stream was interrupted', detail: GOES_ON };
export const UNREACHABLE: Notice = {
  state: 'waiting',
  headline: 'The server cannot be reached',
  detail: 'Trying again…',
};
export const ENDED: Notice = {
  state: 'ended',
  headline: 'The stream has ended',
  detail: 'If it comes back, it will appear here.',
};

export function failure(detail: string): Notice {
  return { state: 'failed', headline: 'This stream cannot be played', detail };
}

export function refusal({ status, reason }: Refusal): Notice {
  const refused = (headline: string): Notice => ({ state: 'refused', headline, detail: reason });
  if (status === 401) return refused('Log in to watch');
  if (status === 403) return refused('You cannot watch this stream');
  if (status === 400 || status === 404) return refused('There is nothing to play here');
  return status === 503 ? refused('This stream is not available now') : failure(reason);
}

let shown = '';

/** Tells the viewer and the parent window. Any page may be the parent, so a notice holds no URL, token or pass. */
export function show(notice: Notice): void {
  const { state, headline = '', detail = '' } = notice;
  if (shown === JSON.stringify(notice)) return;
  shown = JSON.stringify(notice);
  byId('headline', HTMLElement).textContent = headline;
  byId('detail', HTMLElement).textContent = detail;
  frame.dataset.state = state;
  frame.classList.toggle('has-notice', headline !== '');
  frame.classList.toggle('is-blank', headline !== '' && video.readyState === video.HAVE_NOTHING);
  frame.dispatchEvent(new Event('notice'));
  const message = headline && `${headline}. ${detail}`.trim();
  if (parent !== window) parent.postMessage({ millrace: 'player', state, ...(message && { message }) }, '*');
}
