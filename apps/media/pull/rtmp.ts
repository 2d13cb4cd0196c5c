import { FlvDemuxer } from '#libs/formats/flv/demuxer';
import type { MediaSink } from '#libs/media/source';
import { mediaTags } from '#libs/protocols/rtmp/media-tags';
import type { Limits } from '#libs/runtime/limits';
import { RtmpClient } from '../rtmp/client.js';
import type { Pulling } from './pull.js';
import type { UrlOrigin } from './source-file.js';

export async function pullRtmp(
  { attempt, intake, reach, services: { limits } }: Pulling,
  { url }: UrlOrigin,
): Promise<void> {
  const client = await RtmpClient.open({ url, attempt, reach, limits }, 'play');
  client.socket.on('data', (data: Buffer) => intake.count(data.length));
  client.onEnded = (): void => {
    intake.hasFinished = true;
    attempt.fail('The source has ended.');
  };
  await playInto(intake, client, limits);
}

export function playInto(sink: MediaSink, client: RtmpClient, { maxNesting }: Limits): Promise<void> {
  const demuxer = new FlvDemuxer(sink, maxNesting);
  client.onMedia = (message): void => {
    for (const tag of mediaTags(message)) demuxer.read(tag);
  };
  return client.play();
}
