export type PlayUrls = Readonly<
  Record<'hls' | 'dash' | 'smooth' | 'hds' | 'rtmp' | 'rtsp' | 'download' | 'player', string | null>
>;

export interface PlayName {
  readonly application: string;
  readonly instance: string | undefined;
  readonly stream: string;
}

/**
 * What URLs play, as a token must name it. Only they can tell: a recording plays through another application than the
 * one that made it, and maybe by another path.
 */
export function playNameOf({ hls, dash, smooth, hds, rtmp, rtsp, download }: PlayUrls): PlayName | undefined {
  const playlist = hls ?? dash ?? smooth ?? hds;
  const url = playlist ?? rtsp ?? rtmp ?? download;
  if (url === null) return undefined;
  const [address = ''] = url.split('?');
  const [application = '', ...parts] = address
    .split('/')
    .slice(3, playlist === null ? undefined : -1)
    .map(decodeURIComponent);
  // The API names the instance wherever a folder could be taken for it.
  const instance = parts.length > 1 ? parts.shift() : undefined;
  return { application, instance, stream: parts.join('/') };
}
