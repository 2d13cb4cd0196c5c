import { writeChunks } from '#libs/protocols/rtmp/chunk-writer';
import { onStatus } from '#libs/protocols/rtmp/command';
import { userControl, UserEvent } from '#libs/protocols/rtmp/control';
import type { Broadcast } from '../fanout/broadcast.js';
import { Viewer } from '../fanout/viewer.js';
import { flvTagFormat, type WireFormat } from '../fanout/wire-format.js';
import type { Connection } from '../gate/connection.js';
import { CHUNK_SIZE, type RtmpChannel } from './channel.js';
import type { NetStreamRequest } from './net-stream.js';

const PING = Buffer.concat(writeChunks(userControl(UserEvent.pingRequest, 0), CHUNK_SIZE));

/** A chunk names its message stream, so only viewers with one id can share bytes. Nearly all have id 1. */
function rtmpFormat(streamId: number): WireFormat {
  return {
    ...flvTagFormat(`rtmp${streamId}`, (tag) => writeChunks({ ...tag, streamId }, CHUNK_SIZE)),
    keepAlive: PING,
  };
}

/** RTMP out: one played stream. A name that nobody publishes yet is waited for (RTMP 1.0, 7.2.2.1). */
export class RtmpPlayer {
  private readonly channel: RtmpChannel;
  private readonly streamId: number;
  private readonly viewer: Viewer;
  private readonly broadcast: Broadcast;

  /** @param onEnd called when the stream is over and the client has been told. */
  constructor(
    { services, socket, channel, streamId, admission }: NetStreamRequest,
    connection: Connection,
    onEnd: (reason: string) => void,
  ) {
    this.channel = channel;
    this.streamId = streamId;
    const { name } = admission.address;
    this.viewer = new Viewer(socket, connection, (wasPublished, refusal) => {
      onEnd(refusal ? this.sayFailed(refusal.message) : wasPublished ? this.sayEnded() : this.sayNotFound());
    });
    // Where no source can be opened, it waits for a publisher as any other viewer does.
    services.supply.want(admission.address).catch(() => undefined);
    channel.send(
      userControl(UserEvent.streamBegin, streamId),
      onStatus(streamId, 'status', 'NetStream.Play.Reset', `Resetting ${name}.`),
      onStatus(streamId, 'status', 'NetStream.Play.Start', `Playing ${name}.`),
    );
    this.broadcast = services.broadcasts.join(
      services.hub.expect(admission.address),
      rtmpFormat(streamId),
      this.viewer,
    );
  }

  get connection(): Connection {
    return this.viewer.connection;
  }

  /** A live stream goes on meanwhile, so playing resumes at the present. Returns whether anything changed. */
  setPaused(isPaused: boolean): boolean {
    const code = isPaused ? 'NetStream.Pause.Notify' : 'NetStream.Unpause.Notify';
    this.channel.send(onStatus(this.streamId, 'status', code, isPaused ? 'Paused.' : 'Resumed.'));
    if (isPaused === (this.viewer.state === 'paused')) return false;
    if (isPaused) this.viewer.state = 'paused';
    else this.broadcast.play(this.viewer);
    return true;
  }

  close(reason: string): void {
    this.broadcast.remove(this.viewer);
    this.viewer.connection.release(reason);
  }

  /** ffmpeg and librtmp stop at UnpublishNotify, so it is held back until no encoder has returned. */
  private sayEnded(): string {
    const reason = 'The stream has ended.';
    this.channel.send(
      onStatus(this.streamId, 'status', 'NetStream.Play.UnpublishNotify', reason),
      userControl(UserEvent.streamEnd, this.streamId),
    );
    return reason;
  }

  private sayFailed(reason: string): string {
    this.channel.send(onStatus(this.streamId, 'error', 'NetStream.Play.Failed', reason));
    return reason;
  }

  private sayNotFound(): string {
    const reason = 'Nobody is publishing this stream.';
    this.channel.send(onStatus(this.streamId, 'error', 'NetStream.Play.StreamNotFound', reason));
    return reason;
  }
}
