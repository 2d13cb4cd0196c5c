import type { MediaSink, SourceFrame } from '#libs/media/source';
import type { MediaTrack, Metadata } from '#libs/media/track';
import type { Log } from '#libs/runtime/log';
import { Connection } from '../gate/connection.js';
import type { StreamAddress } from '../gate/stream-address.js';
import type { Hub } from '../hub/hub.js';
import type { Copy, Publication } from '../hub/publication.js';
import type { Packetizers } from '../packetizer/packetizers.js';
import { ownAdmission } from '../relays/own-admission.js';

/** Publishes a stream from elsewhere in the hub. It passes no gate and is not counted: its publisher was, where it came in. */
export class CopySink implements MediaSink {
  publication: Publication | undefined;
  /** Called before the first frame of each publication. */
  onPublished: (() => void) | undefined;
  private metadata: Metadata = {};

  constructor(
    private readonly given: { readonly hub: Hub; readonly log: Log },
    readonly address: StreamAddress,
    private readonly copy: Copy,
    private readonly onEvicted: (reason: string) => void,
  ) {}

  /** Viewers who are waiting would start with whatever comes first, and stay behind by as much as that is old. */
  wouldDelayViewers(packetizers: Packetizers): boolean {
    const stream = this.given.hub.peek(this.address);
    return !!stream && !stream.properties.instantOn && stream.hasReaderBesides(packetizers.find(this.address));
  }

  /** A frame has come that is left out. The source is alive all the same. */
  passOver(): void {
    if (this.publication) this.publication.lastFrameAtMs = performance.now();
  }

  open(): Publication {
    if (this.publication) return this.publication;
    const { hub, log } = this.given;
    const admission = ownAdmission('publisher', 'rtmp', this.address);
    const connection = new Connection(admission, this.onEvicted, () => undefined, log);
    const publication = (this.publication = hub.publish(connection, undefined, this.copy));
    publication.setMetadata(this.metadata);
    this.onPublished?.();
    return publication;
  }

  declareTrack(track: MediaTrack): void {
    this.open().declareTrack(track);
  }

  setMetadata(metadata: Metadata): void {
    this.metadata = metadata;
    this.publication?.setMetadata(metadata);
  }

  writeFrame(frame: SourceFrame): void {
    this.publication?.writeFrame(frame);
  }

  skipped(reason: string): void {
    this.publication?.skipped(reason);
  }

  /** Viewers stay, as they do when an encoder leaves. */
  close(): void {
    this.publication?.close();
    this.publication = undefined;
  }
}
