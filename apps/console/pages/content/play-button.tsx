import { Link, Play } from 'lucide-react';
import type { ReactNode } from 'react';
import { graphql } from '../../api/graphql';
import { DialogButton } from '../../ui/dialog-button';
import { Notice } from '../../ui/notice';
import { Player } from '../../ui/player';
import { Share } from '../streams/share';
import { Signed } from '../streams/signed';
import { playNameOf, type PlayUrls } from './play-name';

export const PLAY_URLS = graphql(`
  fragment Urls on PlayUrls {
    hls
    dash
    smooth
    hds
    rtmp
    rtsp
    download
    player
  }
`);

interface Props {
  readonly vhost: string;
  readonly title: string;
  readonly urls: PlayUrls;
  /** It is not for a player, as a caption file isn't. */
  readonly hasOnlyLinks?: boolean;
  /** Why there are no URLs, and the way out. */
  readonly otherwise: ReactNode;
  /** Stands below the links. */
  readonly children?: ReactNode;
}

/** Opens a player for something stored, with its links and embed code. */
export function PlayButton({ vhost, title, urls, hasOnlyLinks, otherwise, children }: Props): ReactNode {
  const name = playNameOf(urls);
  const content = (
    <>
      {/* Else the first link would take the focus, and scroll the player out of sight. */}
      <span data-focus tabIndex={-1} className="unseen" />
      {name === undefined ? (
        otherwise
      ) : (
        <Signed vhost={vhost} {...name} urls={urls}>
          {(shown) => (
            <>
              {shown.player ? (
                <Player url={shown.player} title={title} />
              ) : (
                !hasOnlyLinks && <Notice>A browser can’t play this: it is served over neither HLS nor DASH.</Notice>
              )}
              <Share urls={shown} />
            </>
          )}
        </Signed>
      )}
      {children}
    </>
  );
  return (
    <DialogButton
      look="quiet"
      icon={hasOnlyLinks ? Link : Play}
      label={`${hasOnlyLinks ? 'Links to' : 'Play'} ${title}`}
      title={title}
      content={content}
    />
  );
}
