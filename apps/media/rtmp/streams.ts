import { type AmfObject, isAmfObject } from '#libs/formats/amf0/value';
import { LimitExceeded } from '#libs/media/errors';
import { streamAddress } from '#libs/protocols/rtmp/address';
import { command, type Command, onStatus } from '#libs/protocols/rtmp/command';
import type { RtmpMessage } from '#libs/protocols/rtmp/message';
import { type Admission, admissionToFile, type Connection } from '../gate/connection.js';
import { CLIENT_FINISHED, CLIENT_GONE } from '../gate/endings.js';
import { logFailure, Refusal } from '../gate/refusal.js';
import { MAX_STREAMS } from './channel.js';
import type { Connected, SessionHost } from './connected.js';
import { RtmpFilePlayer } from './file-player.js';
import { openFilePlay } from './files.js';
import { ALL_MEDIA, type NetStreamRequest, type Received } from './net-stream.js';
import { RtmpPlayer } from './player.js';
import { RtmpPublisher } from './publisher.js';
import { refused, streamEnded } from './replies.js';

/** Past this the connection is closed, so that one stream that works is no place to guess keys from. */
const MAX_REFUSALS = 16;

type NetStream = RtmpPublisher | RtmpPlayer | RtmpFilePlayer;

/** The publishers and players on one connection (RTMP 1.0, 7.2.2). Each is admitted, counted and ended by itself. */
export class NetStreams {
  /** The names of the stream that was last asked for, for the log. */
  logFields: object | undefined;
  lastCreatedId = 0;
  isStarting = false;
  /** By message stream id. Null for one that was created and is not in use. */
  private readonly streams = new Map<number, NetStream | null>();
  /** By message stream id. A client may say so before it plays. */
  private readonly received: (Received | undefined)[] = [];
  private refusals = 0;

  constructor(
    private readonly host: SessionHost,
    private readonly connected: Connected,
  ) {}

  /** Publishers first. */
  get connections(): Connection[] {
    const all = [...this.streams.values()].flatMap((stream) => stream?.connection ?? []);
    return all.sort((a, b) => Number(b.role === 'publisher') - Number(a.role === 'publisher'));
  }

  /** Some cameras send their media on another message stream than the one that they publish on. */
  write(message: RtmpMessage): void {
    const named = this.streams.get(message.streamId);
    const stream =
      named === undefined ? [...this.streams.values()].find((other) => other instanceof RtmpPublisher) : named;
    if (stream instanceof RtmpPublisher) stream.write(message);
  }

  flush(): void {
    for (const stream of this.streams.values()) if (stream instanceof RtmpPublisher) stream.flush();
  }

  wake(streamId: number): void {
    const stream = this.streams.get(streamId);
    if (stream instanceof RtmpFilePlayer) stream.wake();
  }

  /** Carries out a command that starts nothing. Returns whether it was one for a stream. */
  control({ name, transactionId, streamId, args: [argument] }: Command): boolean {
    const stream = this.streams.get(streamId);
    const player = stream instanceof RtmpPublisher ? undefined : stream;
    const { accessLog } = this.host.services;
    switch (name) {
      case 'createStream':
        this.host.channel.send(command(0, '_result', transactionId, null, this.create()));
        return true;
      case 'seek':
        if (!(player instanceof RtmpFilePlayer)) return true;
        player.seek(Number.isFinite(Number(argument)) ? Number(argument) : 0);
        accessLog.note('seek', player.connection);
        return true;
      case 'pause':
      case 'pauseRaw':
        if (player?.setPaused(argument === true))
          accessLog.note(argument === true ? 'pause' : 'unpause', player.connection);
        return true;
      case 'receiveAudio':
      case 'receiveVideo':
        this.receive(streamId, name === 'receiveAudio' ? 'audio' : 'video', argument !== false && argument !== 0);
        return true;
      case 'closeStream':
        this.stop(streamId);
        return true;
      case 'deleteStream':
        this.stop(Number(argument));
        if (this.streams.delete(Number(argument))) this.received[Number(argument)] = undefined;
        return true;
      default:
        return false;
    }
  }

  /** For `publish`, `play` and `play2`. A refusal is thrown, and so ends the connection, where that has no other use. */
  async start(request: Command): Promise<void> {
    const { host } = this;
    const { name, streamId, args } = request;
    const options = name === 'play2' && isAmfObject(args[0]) ? args[0] : {};
    if (args[0] === false || options.transition === 'stop') return this.stop(streamId);
    checkStreamId(streamId);
    this.isStarting = true;
    host.review();
    try {
      if (name === 'publish') await this.publish(await this.prepare(request, 'publisher'), args);
      else if (name === 'play') await this.play(await this.prepare(request, 'viewer'), args);
      else await this.play2(request, options);
    } catch (error) {
      const hasOtherUse = host.isGuest || this.connections.length > 0;
      if (!(error instanceof Refusal) || !hasOtherUse || ++this.refusals > MAX_REFUSALS) throw error;
      logFailure(
        host.services.log,
        { protocol: 'rtmp', remoteAddress: host.client.remoteAddress, ...this.logFields },
        error,
      );
      host.channel.send(refused(request, error));
    } finally {
      this.isStarting = false;
      host.review();
    }
  }

  stopAll(reason: string): void {
    for (const streamId of this.streams.keys()) this.stop(streamId, reason);
  }

  private create(): number {
    let id = 1;
    while (this.streams.has(id)) id++;
    checkStreamId(id);
    this.streams.set(id, null);
    return (this.lastCreatedId = id);
  }

  private receive(streamId: number, kind: keyof Received, isWanted: boolean): void {
    const before = this.received[streamId] ?? ALL_MEDIA;
    if (streamId > MAX_STREAMS || before[kind] === isWanted) return;
    const received = (this.received[streamId] = { ...before, [kind]: isWanted });
    const stream = this.streams.get(streamId);
    if (stream && 'setReceived' in stream) stream.setReceived(received);
  }

  private async prepare({ streamId, args }: Command, role: Admission['role']): Promise<NetStreamRequest> {
    this.stop(streamId);
    const { services, channel, client } = this.host;
    const visitor = client.visitor('rtmp', streamAddress(this.connected.address, args[0]), this.connected.visitor);
    const admission = await services.gate.decide(visitor, role);
    this.logFields = admission.address.names;
    const received = this.received[streamId] ?? ALL_MEDIA;
    return { services, channel, streamId, admission, received, socket: client.socket };
  }

  private async publish(request: NetStreamRequest, args: Command['args']): Promise<void> {
    const { host } = this;
    const { publishers } = host.services;
    const { admission, socket, streamId } = request;
    if (host.isOpen()) await publishers.claim(admission);
    if (!host.isOpen()) return;
    // RTMP 1.0, 7.2.2.6.
    const wish = args[1] === 'record' || args[1] === 'append' ? args[1] : undefined;
    const publication = await publishers.start(admission, { hangUp: this.hangUpOf(streamId), socket, wish });
    if (!host.isOpen()) return publication.end(CLIENT_GONE);
    this.streams.set(streamId, new RtmpPublisher(request, publication));
    host.channel.expectMedia();
  }

  /** RTMP 1.0, 7.2.2.2. Its times are in seconds. A switch goes on from a key frame at or before the present. */
  private async play2(request: Command, { streamName, transition, start, len, offset }: AmfObject): Promise<void> {
    if (transition === 'append' || transition === 'appendAndWait' || transition === 'swap')
      return this.host.channel.send(
        onStatus(request.streamId, 'error', 'NetStream.Play.Failed', 'There are no playlists.'),
      );
    const inMs = (seconds: unknown): number | undefined =>
      typeof seconds === 'number' && seconds >= 0 ? seconds * 1000 : undefined;
    const old = this.streams.get(request.streamId);
    const isSwitch = transition === 'switch' && Boolean(old);
    const presentMs = inMs(offset) ?? (old instanceof RtmpFilePlayer ? old.sentUntilMs : undefined);
    const args = [streamName, inMs(start), inMs(len)];
    const prepared = await this.prepare({ ...request, args }, 'viewer');
    await this.play({ ...prepared, transition: isSwitch ? { atMs: presentMs } : undefined }, args);
  }

  private async play(request: NetStreamRequest, args: Command['args']): Promise<void> {
    const { streamId, admission } = request;
    if (!this.host.isOpen()) return;
    if (admission.address.isSet)
      throw new Refusal('notFound', 'RTMP plays one rendition of a set. Its jwplayer.smil lists them.');
    if (!admission.address.application.config.isLive) return this.playFile(request, args);
    const connection = await this.enter(admission, streamId);
    if (connection) this.streams.set(streamId, new RtmpPlayer(request, connection, this.endOf(streamId)));
  }

  private async playFile(request: NetStreamRequest, args: Command['args']): Promise<void> {
    const { host } = this;
    const { streamId } = request;
    const play = await openFilePlay(request, args);
    if (!play || !host.isOpen()) return play?.source.close();
    try {
      const connection = await this.enter(admissionToFile(request.admission, play.media.facts), streamId);
      if (!connection) return await play.source.close();
      const onError = (error: unknown): void => host.onError(error);
      this.streams.set(streamId, new RtmpFilePlayer(request, connection, play, this.endOf(streamId), onError));
    } catch (error) {
      await play.source.close();
      throw error;
    }
  }

  /** Undefined for a client that has gone meanwhile. */
  private async enter(admission: Admission, streamId: number): Promise<Connection | undefined> {
    const connection = await this.host.services.gate.enter(admission, this.hangUpOf(streamId));
    return this.host.isOpen() ? connection : void connection.release(CLIENT_GONE);
  }

  /** Not a closure inside `play`, which would keep the whole request alive for as long as the viewer. */
  private endOf(streamId: number): (reason: string) => void {
    return (reason) => {
      this.stop(streamId, reason);
      if (!this.host.isGuest && !this.isStarting && this.connections.length === 0) this.host.close(reason);
    };
  }

  /** A viewer who is thrown out must not keep the shared objects that it had as one. */
  private hangUpOf(streamId: number): (reason: string) => void {
    return (reason) => {
      const { host } = this;
      const stream = this.streams.get(streamId);
      const isPublisher = stream instanceof RtmpPublisher;
      if (!stream || this.connections.length < 2 || (host.isGuest && !isPublisher)) return host.hangUp(reason);
      this.streams.set(streamId, null);
      stream.close(reason);
      host.channel.send(...streamEnded(streamId, isPublisher, reason));
      host.review();
    };
  }

  private stop(streamId: number, reason = CLIENT_FINISHED): void {
    const stream = this.streams.get(streamId);
    if (!stream) return;
    this.streams.set(streamId, null);
    if (stream instanceof RtmpPublisher && this.host.isOpen()) stream.finish();
    stream.close(reason);
    this.host.review();
  }
}

function checkStreamId(id: number): void {
  if (id > MAX_STREAMS) throw new LimitExceeded(`The connection is past the limit of ${MAX_STREAMS} RTMP streams.`);
}
