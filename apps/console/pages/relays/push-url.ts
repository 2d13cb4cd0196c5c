import { ApiError } from '../../api/api-error';

/** As platforms give it. */
export interface Destination {
  /** The server's URL, or a whole one. */
  url: string;
  key?: string | null;
}

function isRtmp(url: string): boolean {
  return /^\s*rtmps?:/i.test(url);
}

/** A target's URL, as the API shows it, without the key that it hides. */
export function serverOf(shown: string): string {
  return isRtmp(shown) ? shown.replace(/\/\*\*\*(\?.*)?$/, '') : shown;
}

/** @param shown is the present URL, when one is edited. */
export function pushUrlOf({ url, key: typed }: Destination, shown?: string): string {
  const key = typed?.trim().replace(/^\/+/, '') ?? '';
  if (!isRtmp(url)) return url;
  if (key !== '') {
    const [server = '', query] = url.split(/\?(.*)/);
    const whole = `${server.replace(/\/+$/, '')}/${key}`;
    return query ? `${whole}${key.includes('?') ? '&' : '?'}${query}` : whole;
  }
  if (shown !== undefined && url === serverOf(shown)) return shown;
  if (shown === undefined && /^\w+:\/\/[^/]+\/[^/?]+\/+[^/?]/.test(url)) return url;
  const message = shown === undefined ? 'is required' : 'must be entered again for another server';
  throw new ApiError(400, message, [{ field: 'key', message }]);
}
