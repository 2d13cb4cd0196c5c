import { FlvDemuxer } from '#libs/formats/flv/demuxer';
import { mediaTags } from '#libs/protocols/rtmp/media-tags';
import { RtmpClient } from '../rtmp/client.js';
import type { Pulling } from './pull.js';
import type { UrlOrigin } from './source-file.js';

export async function pullRtmp(
  { attempt, intake, reach, services: { limits } }: Pulling,
  { url }: UrlOrigin,
): Promise<void> {
  const client = await RtmpClient.open({ url, attempt, reach, limits }, 'play');
  const demuxer = new FlvDemuxer(intake, limits.maxNesting);
  client.socket.on('data', (data: Buffer) => intake.count(data.length));
  client.onMedia = (message): void => {
    for (const tag of mediaTags(message)) demuxer.read(tag);
  };
  client.onEnded = (): void => {
    intake.hasFinished = true;
    attempt.fail('The source has ended.');
  };
  await client.play();
}
