import { writeChunks } from '#libs/protocols/rtmp/chunk-writer';
import { onStatus } from '#libs/protocols/rtmp/command';
import { userControl, UserEvent } from '#libs/protocols/rtmp/control';
import type { Broadcast } from '../fanout/broadcast.js';
import type { Broadcasts } from '../fanout/broadcasts.js';
import { Viewer } from '../fanout/viewer.js';
import { flvTagFormat, type WireFormat } from '../fanout/wire-format.js';
import type { Connection } from '../gate/connection.js';
import { STREAM_ENDED } from '../gate/endings.js';
import { notPublished } from '../gate/refusal.js';
import type { LiveStream } from '../hub/live-stream.js';
import { CHUNK_SIZE, type RtmpChannel } from './channel.js';
import { isReceived, type NetStreamRequest, type Received } from './net-stream.js';
import { transitionDone } from './replies.js';

const PING = Buffer.concat(writeChunks(userControl(UserEvent.pingRequest, 0), CHUNK_SIZE));

/** A chunk names its message stream, so only viewers with one id can share bytes. Nearly all have id 1. */
function rtmpFormat(streamId: number, received: Received): WireFormat {
  const key = `rtmp${streamId}${received.audio ? '' : '-audio'}${received.video ? '' : '-video'}`;
  return {
    ...flvTagFormat(key, (tag) =>
      isReceived(received, tag.type) ? writeChunks({ ...tag, streamId }, CHUNK_SIZE) : [],
    ),
    keepAlive: PING,
  };
}

/** RTMP out: one played stream. A name that nobody publishes yet is waited for (RTMP 1.0, 7.2.2.1). */
export class RtmpPlayer {
  private readonly channel: RtmpChannel;
  private readonly streamId: number;
  private readonly viewer: Viewer;
  private readonly broadcasts: Broadcasts;
  private readonly stream: LiveStream;
  private broadcast: Broadcast;

  /** @param onEnd called when the stream is over and the client has been told. */
  constructor(
    { services, socket, channel, streamId, admission, received, transition }: NetStreamRequest,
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
      transition
        ? onStatus(streamId, 'status', 'NetStream.Play.Transition', `Switching to ${name}.`)
        : onStatus(streamId, 'status', 'NetStream.Play.Reset', `Resetting ${name}.`),
      onStatus(streamId, 'status', 'NetStream.Play.Start', `Playing ${name}.`),
      ...(transition ? [transitionDone(streamId, name, 0)] : []),
    );
    this.broadcasts = services.broadcasts;
    this.stream = services.hub.expect(admission.address);
    this.broadcast = this.broadcasts.join(this.stream, rtmpFormat(streamId, received), this.viewer);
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

  /** It joins those who want the same, and so starts anew at a key frame. */
  setReceived(received: Received): void {
    const { viewer, broadcast } = this;
    const isPaused = viewer.state === 'paused';
    viewer.alreadySentBytes = 0;
    this.broadcast = this.broadcasts.join(this.stream, rtmpFormat(this.streamId, received), viewer);
    broadcast.remove(viewer);
    if (isPaused) viewer.state = 'paused';
  }

  close(reason: string): void {
    this.broadcast.remove(this.viewer);
    this.viewer.connection.release(reason);
  }

  /** ffmpeg and librtmp stop at UnpublishNotify, so it is held back until no encoder has returned. */
  private sayEnded(): string {
    const reason = STREAM_ENDED;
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
    const reason = notPublished().message;
    this.channel.send(onStatus(this.streamId, 'error', 'NetStream.Play.StreamNotFound', reason));
    return reason;
  }
}
