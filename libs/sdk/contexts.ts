import type { Connection, StreamName } from './clients.js';
import type { RtmpApplication } from './rtmp.js';

/** Writes to the node's log, with the module's name. */
export interface Logger {
  info(message: string): void;
  warn(message: string): void;
  error(message: string): void;
}

/** A stream's name alone means the instance `_definst_`. */
export type StreamRef = string | StreamName;

export interface LiveStream extends StreamName {
  readonly bitsPerSecond: number;
}

export interface RecorderOptions {
  /** `mp4` when left out. */
  readonly format?: 'mp4' | 'flv';
  /** What becomes of a file with the same name. `version` when left out. */
  readonly mode?: 'version' | 'append' | 'overwrite';
  /** Within the application's folder. */
  readonly path?: string;
  readonly segmentSeconds?: number;
}

export interface ChannelItem {
  /** A file in the application's folder, or a live stream in the application. */
  readonly source: string;
  readonly isLive?: boolean;
  readonly startSeconds?: number;
  readonly lengthSeconds?: number;
}

/** A stream that the module feeds with MPEG-TS, in real time. Wait for each write before the next. */
export interface Feed {
  write(bytes: Uint8Array): Promise<void>;
  end(): Promise<void>;
}

/**
 * An application that lists the module, on this node. It is the same object from `onAppStart` to `onAppStop`, and
 * whatever is started through it ends then. A call that cannot be carried out rejects with the cause.
 */
export interface Application<Properties = unknown> extends RtmpApplication {
  readonly vhost: string;
  readonly name: string;
  readonly properties: Properties;
  readonly log: Logger;
  streams(): Promise<LiveStream[]>;
  connections(): Promise<Connection[]>;
  /** Also takes the `clientId` of an RTMP client, and then ends all that it has. */
  disconnect(connectionId: string, reason: string): Promise<void>;
  /** Starts a MediaCaster, which reconnects until it is stopped. */
  startSource(stream: StreamRef, url: string): Promise<void>;
  stopSource(stream: StreamRef): Promise<void>;
  /** Records the stream whenever it is published. */
  startRecorder(stream: StreamRef, options?: RecorderOptions): Promise<void>;
  stopRecorder(stream: StreamRef): Promise<void>;
  /** Publishes files and live streams, one after another. */
  startChannel(stream: StreamRef, items: readonly ChannelItem[], options?: { repeat?: boolean }): Promise<void>;
  stopChannel(stream: StreamRef): Promise<void>;
  publish(stream: StreamRef): Promise<Feed>;
  /** Puts a timed message, such as `onCuePoint`, into a live stream at its present time. The value must fit JSON. */
  sendData(stream: StreamRef, name: string, value: unknown): Promise<void>;
}

/** The node that the module runs on. */
export interface Server<Properties = unknown> {
  readonly log: Logger;
  /** Those that list the module and are running. */
  applications(): Application<Properties>[];
}
