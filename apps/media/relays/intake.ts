import type { MediaSink, SourceFrame } from '#libs/media/source';
import type { MediaTrack, Metadata } from '#libs/media/track';
import type { Admission } from '../gate/connection.js';
import { Tab } from '../gate/tab.js';
import type { Publication } from '../hub/publication.js';
import { startPublishing } from '../hub/publishing.js';
import type { Attempt } from './attempt.js';
import type { RelayServices } from './relay.js';

/** Where a source or a channel delivers. The stream is published only once there is media, so a dead source shows none. */
export class Intake implements MediaSink {
  publication: Publication | undefined;
  /** Whether the sender has said that it is done, and was not just lost. */
  hasFinished = false;
  lastBytesAtMs = performance.now();
  private metadata: Metadata = {};
  private readonly tab = new Tab();
  private lastSkip: string | undefined;

  constructor(
    private readonly services: RelayServices,
    private readonly admission: Admission,
    private readonly attempt: Attempt,
    private readonly onPublished?: () => void,
  ) {}

  /** Says why nothing came of what arrived, where that is known. */
  get hint(): string {
    return this.publication ? '' : (this.lastSkip ?? '');
  }

  count(bytes: number): void {
    this.lastBytesAtMs = performance.now();
    this.tab.add(bytes, 0);
  }

  declareTrack(track: MediaTrack): void {
    (this.publication ?? this.publish())?.declareTrack(track);
  }

  setMetadata(metadata: Metadata): void {
    this.metadata = metadata;
    this.publication?.setMetadata(metadata);
  }

  writeFrame(frame: SourceFrame): void {
    this.publication?.writeFrame(frame);
  }

  skipped(reason: string): void {
    this.lastSkip = reason;
    this.publication?.skipped(reason);
  }

  /** The next track publishes anew, unless the attempt is over. */
  close(reason: string): void {
    this.publication?.end(reason, this.hasFinished);
    this.publication = undefined;
    this.tab.chargeTo(undefined);
  }

  private publish(): Publication | undefined {
    if (this.attempt.isOver) return undefined;
    const publication = (this.publication = startPublishing(this.services, this.admission, this.attempt.fail));
    publication.setMetadata(this.metadata);
    this.tab.chargeTo(publication.connection);
    this.onPublished?.();
    return publication;
  }
}
