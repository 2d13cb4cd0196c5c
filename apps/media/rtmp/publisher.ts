import { FlvDemuxer } from '#libs/formats/flv/demuxer';
import { onStatus } from '#libs/protocols/rtmp/command';
import { userControl, UserEvent } from '#libs/protocols/rtmp/control';
import { mediaTags } from '#libs/protocols/rtmp/media-tags';
import type { RtmpMessage } from '#libs/protocols/rtmp/message';
import type { Connection } from '../gate/connection.js';
import type { Publishing } from '../hub/publication.js';
import type { NetStreamRequest } from './net-stream.js';

/** RTMP in: one published stream. */
export class RtmpPublisher {
  readonly connection: Connection;
  private readonly demuxer: FlvDemuxer;

  constructor(
    { services, channel, streamId, admission }: NetStreamRequest,
    private readonly publication: Publishing,
  ) {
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

  /** So that a command doesn't overtake the media before it. */
  flush(): void {
    this.publication.flush?.();
  }

  /** Comes before `close`, where the client itself ends the stream. */
  finish(): void {
    this.publication.hasFinished = true;
  }

  close(reason: string): void {
    this.publication.end(reason);
  }
}
