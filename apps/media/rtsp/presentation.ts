import type { Socket } from 'node:net';
import type { PayloadWriter } from '#libs/protocols/rtp/payload-writers';
import { writeSdp } from '#libs/protocols/rtp/sdp';
import type { Fields, Head } from '#libs/protocols/text/head';
import type { Admission, Connection } from '../gate/connection.js';
import type { Lane, LaneStart } from '../rtp/lanes.js';
import type { Services } from '../services.js';
import type { Links } from './links.js';
import { RtspError } from './replies.js';

/** What a presentation is given by its session. */
export interface RtspContext {
  readonly services: Services;
  readonly admission: Admission;
  readonly links: Links;
  readonly socket: Socket;
  /** Ends the session. */
  readonly hangUp: (reason: string) => void;
  readonly onError: (error: unknown) => void;
}

/** What one RTSP session plays or publishes. */
export interface Presentation {
  /** The method that starts it. */
  readonly method: 'PLAY' | 'RECORD';
  /** Undefined until it has been admitted. */
  readonly connection: Connection | undefined;
  /** Whether media flows, and so shows by itself that a client over TCP is still there. */
  readonly isRunning: boolean;
  /** The number of the track that a SETUP names. */
  trackOf(url: string): number;
  /** A viewer is admitted with its first track, as that may take ports. */
  admit?(): Promise<void>;
  /** Calls `reply` before any media goes out. */
  start(request: Head, reply: (fields: Fields) => void): Promise<void> | undefined;
  pause?(): void;
  onPacket?(track: number, packet: Buffer): void;
  /** @param isFinished whether the client itself ended it. */
  close(reason: string, isFinished: boolean): void;
}

/** How long a goodbye waits behind the last packet. Over UDP it goes to another port, which players read first. */
export const GOODBYE_DELAY_MS = 500;

/** The common part of playing a stream and playing a file. */
export abstract class Playback {
  readonly method = 'PLAY';
  connection: Connection | undefined;

  constructor(
    protected readonly context: RtspContext,
    private readonly writers: readonly PayloadWriter[],
    private readonly durationSeconds?: number,
  ) {}

  get sdp(): string {
    const media = this.writers.map(({ kind, format }, track) => ({
      kind,
      port: 0,
      control: `trackID=${track}`,
      formats: [format],
    }));
    return writeSdp({ control: '*', durationSeconds: this.durationSeconds, media });
  }

  trackOf(url: string): number {
    const track = Number(/trackID=(\d+)/i.exec(url)?.[1] ?? (this.writers.length === 1 ? 0 : NaN));
    if (!this.writers[track]) throw new RtspError(404, 'The URL names no track. The SDP lists them.');
    return track;
  }

  async admit(): Promise<void> {
    const { services, admission, hangUp } = this.context;
    this.connection ??= await services.gate.enter(admission, hangUp);
  }

  protected get lanes(): Lane[] {
    return this.context.links.all.flatMap(({ track, channels }) => {
      const writer = this.writers[track];
      return writer ? { writer, channels } : [];
    });
  }

  /** RFC 2326, 12.33. */
  protected rtpInfo(starts: readonly LaneStart[]): string {
    const { all } = this.context.links;
    return starts
      .map(({ sequence, timestamp }, lane) => `url=${String(all[lane]?.url)};seq=${sequence};rtptime=${timestamp}`)
      .join();
  }
}
