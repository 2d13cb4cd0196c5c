import type { AmfValue } from '#libs/formats/amf0/value';
import { FlvDemuxer } from '#libs/formats/flv/demuxer';
import { onStatus } from '#libs/protocols/rtmp/command';
import { userControl, UserEvent } from '#libs/protocols/rtmp/control';
import { mediaTags } from '#libs/protocols/rtmp/media-tags';
import type { RtmpMessage } from '#libs/protocols/rtmp/message';
import type { Connection } from '../gate/connection.js';
import type { Publication } from '../hub/publication.js';
import { startPublishing } from '../hub/publishing.js';
import type { NetStreamRequest } from './net-stream.js';

/** RTMP in: one published stream. */
export class RtmpPublisher {
  readonly connection: Connection;
  private readonly publication: Publication;
  private readonly demuxer: FlvDemuxer;

  /** @param type the second argument of `publish` (RTMP 1.0, 7.2.2.6). */
  constructor({ services, channel, streamId, admission, hangUp }: NetStreamRequest, type: AmfValue) {
    const wish = type === 'record' || type === 'append' ? type : undefined;
    this.publication = startPublishing(services, admission, hangUp, wish);
    this.connection = this.publication.connection;
    this.demuxer = new FlvDemuxer(this.publication, services.limits.maxNesting);
    channel.send(
      userControl(UserEvent.streamBegin, streamId),
      onStatus(streamId, 'status', 'NetStream.Publish.Start', `Publishing ${admission.address.name}.`),
    );
  }

  write(message: RtmpMessage): void {
    for (const tag of mediaTags(message)) this.demuxer.read(tag);
  }

  /** Comes before `close`, where the client itself ends the stream. */
  finish(): void {
    this.publication.hasFinished = true;
  }

  close(reason: string): void {
    this.publication.end(reason);
  }
}
