import type { Duplex } from 'node:stream';
import type { SourceFrame } from '#libs/media/source';
import type { MediaTrack, Metadata } from '#libs/media/track';
import type { Connection } from '../../gate/connection.js';
import type { Publishing } from '../../hub/publication.js';
import type { Publishers } from '../../hub/publishing.js';
import { TrackSlots } from '../../repeater/track-slots.js';
import type { SourceMessage } from '../messages.js';
import { Pacer } from '../pacer.js';
import { sendAdmission } from '../transfer.js';
import type { Clients } from './clients.js';
import type { Line } from './line.js';

/** A worker's publisher. Its media goes to the main process as it was read, and comes back from there like any other. */
class Forwarding implements Publishing {
  hasFinished = false;
  private readonly slots = new TrackSlots((message) => this.pacer.send(message));
  private readonly pacer: Pacer<SourceMessage>;
  private lastSkip: string | undefined;

  constructor(
    readonly connection: Connection,
    private readonly socket: Duplex,
    private readonly line: Line,
  ) {
    const { id, address } = connection;
    this.pacer = new Pacer<SourceMessage>(
      address,
      (message, body) => line.send({ type: 'source', id, message }, body),
      { type: 'batchEnd' },
    );
  }

  declareTrack(track: MediaTrack): void {
    this.pacer.send({ type: 'declare', slot: this.slots.of(track) });
  }

  setMetadata(metadata: Metadata): void {
    const kept = Object.entries(metadata).filter(([, value]) => typeof value !== 'number' || Number.isFinite(value));
    this.pacer.send({ type: 'metadata', metadata: Object.fromEntries(kept) });
  }

  writeFrame({
    track,
    decodeTimeMs: timeMs,
    compositionOffsetMs: offsetMs,
    duration,
    isKeyFrame: isKey,
    payload,
  }: SourceFrame): void {
    const message = { type: 'frame', slot: this.slots.of(track), timeMs, offsetMs, duration, isKey } as const;
    this.pacer.hold(message, payload, track.kind === 'video' ? timeMs : undefined);
    this.line.pace(this.socket);
  }

  skipped(reason: string): void {
    if (reason !== this.lastSkip) this.pacer.send({ type: 'skipped', reason });
    this.lastSkip = reason;
  }

  flush(): void {
    this.pacer.flush();
  }

  end(reason: string, isFinished = this.hasFinished): void {
    this.flush();
    this.hasFinished = isFinished;
    this.connection.release(reason);
  }
}

export function forwardingPublishers(line: Line, clients: Clients): Publishers {
  return {
    claim: (admission) => line.call('claim', sendAdmission(admission)),
    retitle: (admission, title) => line.call('retitle', sendAdmission(admission), title),
    start: (admission, { hangUp, wish, socket }) =>
      line.callThen('publish', [sendAdmission(admission), wish], (id) => {
        const publishing = new Forwarding(clients.add(String(id), admission, hangUp), socket, line);
        clients.publishers.set(String(id), publishing);
        return publishing;
      }),
  };
}
