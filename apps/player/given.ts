/** What the server has put in the page of a viewer whom it lets in. The URLs are relative. */
export interface Source {
  readonly protocol: 'hls' | 'llhls' | 'dash';
  readonly isLive: boolean;
  readonly isDvr: boolean;
  readonly autoplays: boolean;
  readonly isMuted: boolean;
  /** The page that has this one in a frame, or that links to it. Empty where the browser named none. */
  readonly embedder: string;
  readonly manifestUrl: string;
  readonly statusUrl: string;
}

export interface Refusal {
  readonly status: number;
  readonly reason: string;
}

export function readGiven(): Source | Refusal {
  return JSON.parse(document.body.dataset.given ?? '') as Source | Refusal;
}

/** Puts the embedder in this page's address. The Referer of each request then has it, whoever makes that request. */
export function nameEmbedder({ embedder }: Source): void {
  const others = location.search
    .slice(1)
    .split('&')
    .filter((parameter) => !/^(embedder(=.*)?)?$/.test(parameter));
  const query = [...others, ...(embedder ? [`embedder=${encodeURIComponent(embedder)}`] : [])].join('&');
  history.replaceState(null, '', location.pathname + (query && `?${query}`));
}

/** As the URL has it. What an alias leads to is not the viewer's to know. */
export function streamName(): string {
  const part = location.pathname.split('/').at(-2) ?? '';
  try {
    return decodeURIComponent(part).replace(/^\w+:/, '');
  } catch {
    return part;
  }
}
