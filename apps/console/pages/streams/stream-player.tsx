import { type ReactNode, useState } from 'react';
import { useRead } from '../../api/cache';
import { Button } from '../../ui/button';
import { Load } from '../../ui/load';
import { Notice } from '../../ui/notice';
import { Player } from '../../ui/player';
import { Signed } from './signed';
import { STREAM_URLS, type StreamPlace } from './stream';
import { Unreachable } from './unreachable';

/** A stream in each of the ways that its application offers to browsers. */
export function StreamPlayer({ place }: { place: StreamPlace }): ReactNode {
  const reading = useRead(STREAM_URLS, place);
  const [chosen, choose] = useState<string>();
  return (
    <Load from={reading}>
      {({ streamUrls: urls }) => {
        if (urls.player === null) {
          return urls.rtmp === null ? (
            <Unreachable vhost={place.vhost} />
          ) : (
            <Notice>A browser needs HLS or DASH, and this application serves neither.</Notice>
          );
        }
        const ways = [
          urls.hls !== null && urls.isLowLatency && { title: 'Low-latency HLS', option: 'protocol=llhls' },
          urls.hls !== null && { title: 'HLS', option: 'protocol=hls' },
          urls.dash !== null && { title: 'DASH', option: 'protocol=dash' },
          urls.hasDvr && { title: 'Rewind', option: 'DVR' },
        ].filter((way) => way !== false);
        const way = ways.find(({ option }) => option === chosen) ?? ways[0];
        return (
          <>
            <Signed {...place} urls={urls}>
              {({ player }) => player && <Player url={player} title={place.stream} options={way && [way.option]} />}
            </Signed>
            <div className="row" role="group" aria-label="Play as">
              {ways.map(({ title, option }) => (
                <Button key={option} aria-pressed={option === way?.option} onClick={() => choose(option)}>
                  {title}
                </Button>
              ))}
            </div>
          </>
        );
      }}
    </Load>
  );
}
