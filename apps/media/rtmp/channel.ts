import { LimitExceeded } from '#libs/media/errors';
import { type ChunkLimits, ChunkReader } from '#libs/protocols/rtmp/chunk-reader';
import { writeChunks } from '#libs/protocols/rtmp/chunk-writer';
import { Acknowledger, answerUserControl, readBufferLength, setChunkSize } from '#libs/protocols/rtmp/control';
import type { Handshake } from '#libs/protocols/rtmp/handshake';
import { MessageType, type OutgoingMessage, type RtmpMessage } from '#libs/protocols/rtmp/message';
import type { ClientSocket } from '../net/client-socket.js';

/** Most frames fit in one chunk, and it stays under the 65,536 that Flash-era clients accept. */
export const CHUNK_SIZE = 60_000;
export const MAX_STREAMS = 16;
const USUAL_BUFFER_MS = 3000;
/** A client that asks and asks but never reads the answers is cut off here. */
const MAX_UNREAD_REPLIES = 1024;

interface Traffic {
  bytesIn: number;
  bytesOut: number;
}

export interface ChannelHandlers {
  /** While a returned promise is pending, no further message is delivered. */
  onMessage(message: RtmpMessage): Promise<void> | undefined;
  onError(error: unknown): void;
  onBufferLength?(streamId: number): void;
  /** The handshake is over. */
  onOpen?(): void;
}

/** RTMP below the commands: the handshake, chunks, acknowledgements and pings on one socket. */
export class RtmpChannel {
  /** Whom the socket's bytes are counted for, media out aside. Until there is someone, they add up here. */
  private payer: Traffic = { bytesIn: 0, bytesOut: 0 };
  private hasPayer = false;
  private readonly reader: ChunkReader;
  private readonly acknowledger = new Acknowledger();
  /** By message stream id. */
  private readonly buffersMs: number[] = [];
  private hasSetChunkSize = false;
  private unreadReplies = 0;
  private isWaiting = false;
  private isStopped = false;

  constructor(
    private readonly socket: ClientSocket,
    limits: ChunkLimits,
    private readonly handlers: ChannelHandlers,
    /** Undefined once it is over. */
    private handshake: Handshake | undefined,
  ) {
    if (handshake?.opening) this.write(handshake.opening);
    this.reader = new ChunkReader(limits);
    socket.on('data', (data: Buffer) => this.receive(data));
  }

  chargeTo(payer: Traffic | undefined): void {
    if (payer && !this.hasPayer) {
      payer.bytesIn += this.payer.bytesIn;
      payer.bytesOut += this.payer.bytesOut;
    }
    this.payer = payer ?? { bytesIn: 0, bytesOut: 0 };
    this.hasPayer = payer !== undefined;
  }

  /** How much media the client wants to hold. Some say so for stream 0, and mean all. */
  bufferMsOf(streamId: number): number {
    return this.buffersMs[streamId] ?? this.buffersMs[0] ?? USUAL_BUFFER_MS;
  }

  setLimits(limits: ChunkLimits): void {
    this.reader.limits = limits;
  }

  /** Does nothing before the handshake is over, or after the socket has closed. */
  send(...messages: OutgoingMessage[]): void {
    if (this.handshake || !this.socket.writable || messages.length === 0) return;
    if (!this.hasSetChunkSize) messages.unshift(setChunkSize(CHUNK_SIZE));
    this.hasSetChunkSize = true;
    this.unreadReplies = this.socket.writableLength === 0 ? 0 : this.unreadReplies + 1;
    this.write(Buffer.concat(messages.flatMap((message) => writeChunks(message, CHUNK_SIZE))));
  }

  /** Further input is dropped. */
  stop(): void {
    this.isStopped = true;
  }

  private write(bytes: Buffer): void {
    this.payer.bytesOut += bytes.length;
    this.socket.write(bytes);
  }

  private receive(data: Buffer): void {
    if (this.isStopped) return;
    this.payer.bytesIn += data.length;
    const chunks = this.handshake ? this.shakeHands(this.handshake, data) : data;
    if (!chunks) return;
    this.reader.push(chunks);
    this.deliver();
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

  private deliver(): void {
    try {
      for (let message; !this.isStopped && !this.isWaiting && (message = this.reader.next());) {
        this.dispatch(message);
        if (this.unreadReplies > MAX_UNREAD_REPLIES) {
          throw new LimitExceeded(`The client has left more than the limit of ${MAX_UNREAD_REPLIES} replies unread.`);
        }
      }
      const acknowledgement = this.acknowledger.due(this.socket.bytesRead);
      if (acknowledgement) this.send(acknowledgement);
    } catch (error) {
      this.handlers.onError(error);
    }
  }

  private dispatch(message: RtmpMessage): void {
    if (message.type === MessageType.windowAcknowledgementSize) {
      this.acknowledger.setWindow(message);
    } else if (message.type === MessageType.userControl) {
      const answer = answerUserControl(message);
      if (answer) this.send(answer);
      const buffer = readBufferLength(message);
      if (!buffer || buffer.streamId > MAX_STREAMS) return;
      this.buffersMs[buffer.streamId] = buffer.bufferMs;
      this.handlers.onBufferLength?.(buffer.streamId);
    } else {
      const work = this.handlers.onMessage(message);
      if (work) void this.waitFor(work);
    }
  }

  private async waitFor(work: Promise<void>): Promise<void> {
    this.isWaiting = true;
    this.socket.pause();
    await work.catch((error: unknown) => this.handlers.onError(error));
    this.isWaiting = false;
    this.socket.resume();
    this.deliver();
  }
}
