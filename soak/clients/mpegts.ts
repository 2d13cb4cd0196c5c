import { LiveTsMuxer } from '#libs/formats/mpegts/live-muxer';
import { toTsDatagrams } from '#libs/protocols/rtp/ts-datagrams';
import type { Server } from '../server.js';
import { Line, LOOPBACK } from './line.js';
import type { Encoder } from './roles.js';

/** Has a source listen for it, and has that deleted some time after it has stopped sending. */
export function publishMpegTs(server: Server, later: (chore: () => Promise<unknown>) => void): Encoder {
  return async (line, { application, name }, tracks) => {
    const socket = await line.bind();
    const trial = new Line(line.to);
    const { port } = (await trial.bind()).address();
    trial.close();
    const sources = `/vhosts/_defaultVHost_/applications/${application}/sources`;
    const source = { stream: name, url: `udp://${LOOPBACK}:${port}`, isStarted: true };
    const { id } = await server.call<{ id: string }>('POST', sources, source);
    const remove = (): void => later(() => server.call('DELETE', `${sources}/${id}`));
    if (line.signal.aborted) remove();
    else line.signal.addEventListener('abort', remove);
    const muxer = new LiveTsMuxer(Object.fromEntries(tracks.map((track) => [track.kind, track])));
    return (frames) => {
      for (const datagram of toTsDatagrams(Buffer.concat(frames.map((frame) => muxer.write(frame)))))
        socket.send(datagram, port, LOOPBACK);
    };
  };
}
