import { ChunkReader } from '#libs/protocols/rtmp/chunk-reader';
import { writeChunks } from '#libs/protocols/rtmp/chunk-writer';
import { Acknowledger, answerUserControl, readBufferLength, setChunkSize } from '#libs/protocols/rtmp/control';
import type { Handshake } from '#libs/protocols/rtmp/handshake';
import { MessageType, type OutgoingMessage, type RtmpMessage } from '#libs/protocols/rtmp/message';
import type { Limits } from '#libs/runtime/limits';
import { Tab } from '../gate/tab.js';
import type { ClientSocket } from '../net/client-socket.js';
import { Inbox, type InboxHandlers } from '../net/inbox.js';

/** Most frames fit in one chunk, and it stays under the 65,536 that Flash-era clients accept. */
export const CHUNK_SIZE = 60_000;
export const MAX_STREAMS = 16;
const USUAL_BUFFER_MS = 3000;

export interface ChannelHandlers extends Omit<InboxHandlers<RtmpMessage>, 'onDelivered'> {
  onBufferLength?(streamId: number): void;
  /** The handshake is over. */
  onOpen?(): void;
}

/** RTMP below the commands: the handshake, chunks, acknowledgements and pings on one socket. */
export class RtmpChannel {
  /** Of the socket's bytes, media out aside. */
  readonly tab = new Tab();
  private readonly reader: ChunkReader;
  private readonly inbox: Inbox<RtmpMessage>;
  private readonly acknowledger = new Acknowledger();
  /** By message stream id. */
  private readonly buffersMs: number[] = [];
  private hasSetChunkSize = false;

  constructor(
    private readonly socket: ClientSocket,
    private readonly limits: Limits,
    private readonly handlers: ChannelHandlers,
    /** Undefined once it is over. */
    private handshake: Handshake | undefined,
  ) {
    if (handshake?.opening) this.write(handshake.opening);
    const bytes = limits.maxRtmpUnadmittedBytes;
    this.reader = new ChunkReader({ messageBytes: bytes, unfinishedBytes: bytes });
    this.inbox = new Inbox(socket, this.reader, {
      onMessage: (message): Promise<void> | undefined => this.dispatch(message),
      onError: (error): void => handlers.onError(error),
      onDelivered: (): void => this.acknowledge(),
    });
    socket.on('data', (data: Buffer) => this.receive(data));
  }

  /** How much media the client wants to hold. Some say so for stream 0, and mean all. */
  bufferMsOf(streamId: number): number {
    return this.buffersMs[streamId] ?? this.buffersMs[0] ?? USUAL_BUFFER_MS;
  }

  /** Until this, the other side may send only what commands take. */
  expectMedia(): void {
    const { maxRtmpMessageBytes: messageBytes, maxRtmpUnfinishedBytes: unfinishedBytes } = this.limits;
    this.reader.limits = { messageBytes, unfinishedBytes };
  }

  /** Does nothing before the handshake is over, or after the socket has closed. */
  send(...messages: OutgoingMessage[]): void {
    if (this.handshake || !this.socket.writable || messages.length === 0) return;
    if (!this.hasSetChunkSize) messages.unshift(setChunkSize(CHUNK_SIZE));
    this.hasSetChunkSize = true;
    this.inbox.noteReply();
    this.write(Buffer.concat(messages.flatMap((message) => writeChunks(message, CHUNK_SIZE))));
  }

  /** Further input is dropped. */
  stop(): void {
    this.inbox.stop();
  }

  private write(bytes: Buffer): void {
    this.tab.add(0, bytes.length);
    this.socket.write(bytes);
  }

  private receive(data: Buffer): void {
    if (this.inbox.isStopped) return;
    this.tab.add(data.length, 0);
    const chunks = this.handshake ? this.shakeHands(this.handshake, data) : data;
    if (chunks) this.inbox.push(chunks);
  }

  /** Returns what follows the handshake, once that is over. */
  private shakeHands(handshake: Handshake, data: Buffer): Buffer | undefined {
    try {
      const { reply, rest } = handshake.push(data);
      if (reply) this.write(reply);
      if (!rest) return undefined;
      this.handshake = undefined;
      this.handlers.onOpen?.();
      return rest;
    } catch (error) {
      return void this.handlers.onError(error);
    }
  }

  private acknowledge(): void {
    const acknowledgement = this.acknowledger.due(this.socket.bytesRead);
    if (acknowledgement) this.send(acknowledgement);
  }

  private dispatch(message: RtmpMessage): Promise<void> | undefined {
    if (message.type === MessageType.windowAcknowledgementSize) return void this.acknowledger.setWindow(message);
    if (message.type === MessageType.userControl) return void this.onUserControl(message);
    return this.handlers.onMessage(message);
  }

  private onUserControl(message: RtmpMessage): void {
    const answer = answerUserControl(message);
    if (answer) this.send(answer);
    const buffer = readBufferLength(message);
    if (!buffer || buffer.streamId > MAX_STREAMS) return;
    this.buffersMs[buffer.streamId] = buffer.bufferMs;
    this.handlers.onBufferLength?.(buffer.streamId);
  }
}
