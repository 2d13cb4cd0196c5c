import { type ReactNode, useEffect, useRef, useState } from 'react';
import { Notice } from './notice';

/** A frame that fails to load raises no event, so the player's silence is the only sign. */
const SILENCE_MS = 8000;

/** What a frame must allow the player page. */
export const PLAYER_FEATURES = 'autoplay; fullscreen; picture-in-picture; encrypted-media';

interface Props {
  /** A `player` URL from the API. */
  readonly url: string;
  /** What is played. */
  readonly title: string;
  /** More for the player's query, such as `protocol=dash` or `DVR`. */
  readonly options?: readonly string[];
}

export function withQuery(url: string, parameters: readonly string[]): string {
  return parameters.length === 0 ? url : `${url}${url.includes('?') ? '&' : '?'}${parameters.join('&')}`;
}

/**
 * The streaming port's player page. It is a viewer like any other, and runs on another origin: the libraries that read
 * strangers' media never share a page with the user's token.
 */
export function Player({ url, title, options = [] }: Props): ReactNode {
  const source = withQuery(url, ['autoplay=1', 'muted=1', ...options]);
  return <PlayerFrame key={source} source={source} title={title} />;
}

function PlayerFrame({ source, title }: { source: string; title: string }): ReactNode {
  const frame = useRef<HTMLIFrameElement>(null);
  const [isSilent, setSilent] = useState(false);
  const { host, protocol, origin } = new URL(source);
  useEffect(() => {
    const timer = setTimeout(() => setSilent(true), SILENCE_MS);
    const listen = (event: MessageEvent): void => {
      if (event.source !== frame.current?.contentWindow) return;
      clearTimeout(timer);
      setSilent(false);
    };
    addEventListener('message', listen);
    return (): void => {
      clearTimeout(timer);
      removeEventListener('message', listen);
    };
  }, []);

  if (location.protocol === 'https:' && protocol === 'http:') {
    return (
      <Notice action={<OwnTab source={source} />}>
        The browser can’t show a player over plain HTTP in this secure page. Add a certificate for {host}.
      </Notice>
    );
  }
  return (
    <>
      <iframe
        ref={frame}
        className="player"
        title={`Player: ${title}`}
        src={source}
        // Where a proxy puts both ports on one origin, the player gets none.
        sandbox={origin === location.origin ? 'allow-scripts' : 'allow-scripts allow-same-origin'}
        referrerPolicy="origin"
        allow={PLAYER_FEATURES}
      />
      {isSilent && (
        <Notice tone="warn" action={<OwnTab source={source} />}>
          The player at {host} has not answered. Check that this browser can reach that name and port, and that the
          application lets this site embed it.
        </Notice>
      )}
    </>
  );
}

function OwnTab({ source }: { source: string }): ReactNode {
  return (
    <a className="button plain" href={source} target="_blank" rel="noreferrer">
      Open in a new tab
    </a>
  );
}
