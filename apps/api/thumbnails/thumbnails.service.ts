import { Injectable } from '@nestjs/common';
import type { Principal } from '../access/principal.js';
import type { ApplicationOwner } from '../applications/owner.js';
import { Database } from '../database/database.js';
import { findStream } from '../live/find-stream.js';
import { firstAnswer } from '../nodes/first-answer.js';
import { Fleet } from '../nodes/fleet.js';
import { noAnswer } from '../nodes/linked-node.js';
import { readFrameSize } from '../transcoder-templates/frame-size.js';
import { chosenVhostName } from '../vhosts/find-vhost.js';
import type { ThumbnailQuery } from '../wowza/thumbnail-query.js';
import type { Thumbnail } from './thumbnail.dto.js';

/** The node that has a stream takes its picture, and caches it. */
@Injectable()
export class ThumbnailsService {
  constructor(
    private readonly database: Database,
    private readonly fleet: Fleet,
  ) {}

  async take(owner: ApplicationOwner, stream: string, options: ThumbnailQuery['options']): Promise<Thumbnail> {
    const { instance } = options;
    const { address, nodes } = await findStream(this.database.reader, this.fleet, owner, { stream, instance });
    const { fitMode, width, height, crop } = readFrameSize('', { ...options, fitMode: options.fitMode ?? undefined });
    const request = { format: options.format ?? 'jpeg', fitMode, width, height, crop };
    const { picture } = await firstAnswer(nodes, (node) =>
      node.askAboutTranscoder({ name: 'thumbnail', ...address, request }),
    );
    if (!picture) throw noAnswer();
    return {
      contentType: `image/${request.format}`,
      base64: picture.base64,
      takenAt: new Date(picture.takenAtMs).toISOString(),
    };
  }

  async takeForWowza(
    caller: Principal,
    { application, stream, options, ...query }: ThumbnailQuery,
  ): Promise<Thumbnail> {
    const vhost = await chosenVhostName(this.database.reader, caller, query.vhost);
    return this.take({ caller, vhost, application }, stream, options);
  }
}
