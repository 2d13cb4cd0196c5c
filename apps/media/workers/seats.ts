import type { Track } from '#libs/media/track';
import type { Log } from '#libs/runtime/log';
import type { Admission, Connection } from '../gate/connection.js';
import { logFailure } from '../gate/refusal.js';
import type { Publication } from '../hub/publication.js';
import { startPublishing } from '../hub/publishing.js';
import type { Parts } from '../parts.js';
import { fromSentTrack } from '../repeater/feed-messages.js';
import type { SentUse, SourceMessage, ToWorker } from './messages.js';
import type { HangUp, SharedViewers } from './shared-viewers.js';

interface Seat {
  readonly connection: Connection;
  readonly source?: { readonly publication: Publication; readonly tracks: Track[] };
}

/** The gate's records of one worker's clients. */
export class Seats {
  private readonly byId = new Map<string, Seat>();

  constructor(
    private readonly parts: Pick<Parts, 'gate' | 'hub'>,
    private readonly viewers: SharedViewers,
    private readonly send: (message: ToWorker) => void,
    private readonly log: Log,
  ) {}

  find(id: string): Connection | undefined {
    return this.byId.get(id)?.connection;
  }

  enter(admission: Admission, viewerKey: string | undefined): string {
    const connection: Connection =
      viewerKey === undefined
        ? this.parts.gate.admit(admission, (reason) => this.hangUp(connection, reason))
        : this.viewers.enter(admission, viewerKey, this.hangUp);
    this.byId.set(connection.id, { connection });
    return connection.id;
  }

  publish(admission: Admission, wish: Publication['wish']): string {
    const publication: Publication = startPublishing(
      this.parts,
      admission,
      (reason) => this.hangUp(publication.connection, reason),
      wish,
    );
    const { connection } = publication;
    const { id } = connection;
    if (admission.visitor.protocol === 'icecast')
      publication.onTitle = (title): void => this.send({ type: 'title', id, title });
    this.byId.set(id, { connection, source: { publication, tracks: [] } });
    return id;
  }

  use([id, bytesIn, bytesOut, lastRequestAtMs]: SentUse): void {
    const connection = this.find(id);
    if (!connection) return;
    connection.bytesIn += bytesIn;
    connection.bytesOut += bytesOut;
    if (lastRequestAtMs !== null)
      connection.lastRequestAtMs = Math.max(connection.lastRequestAtMs ?? 0, lastRequestAtMs);
  }

  write(id: string, message: SourceMessage, payload: Buffer): void {
    const source = this.byId.get(id)?.source;
    if (!source) return;
    try {
      deliver(source, message, payload);
    } catch (error) {
      source.publication.evict(logFailure(this.log, { connection: id }, error).reason);
    }
  }

  leave(id: string, reason: string, isFinished: boolean): void {
    const seat = this.byId.get(id);
    this.byId.delete(id);
    if (seat?.source) seat.source.publication.end(reason, isFinished);
    else if (seat && !this.viewers.leave(seat.connection, this.hangUp)) seat.connection.release(reason);
  }

  leaveAll(reason: string): void {
    for (const id of this.byId.keys()) this.leave(id, reason, false);
  }

  private readonly hangUp: HangUp = ({ id, isBarred }, reason) => {
    this.byId.get(id)?.source?.publication.close();
    this.byId.delete(id);
    this.send({ type: 'disconnect', id, reason, isBarred });
  };
}

function deliver({ publication, tracks }: NonNullable<Seat['source']>, message: SourceMessage, payload: Buffer): void {
  if (message.type === 'track') return void (tracks[message.slot] = fromSentTrack(message.track));
  if (message.type === 'batchEnd') return publication.endBatch();
  if (message.type === 'metadata') return publication.setMetadata(message.metadata);
  if (message.type === 'skipped') return publication.skipped(message.reason);
  const track = tracks[message.slot];
  if (track && message.type === 'frame') {
    const { timeMs: decodeTimeMs, offsetMs: compositionOffsetMs, duration, isKey: isKeyFrame } = message;
    publication.writeFrame({ track, decodeTimeMs, compositionOffsetMs, duration, isKeyFrame, payload });
  } else if (track && track.kind !== 'data') {
    publication.declareTrack(track);
  }
}
