import { TsDemuxer } from '#libs/formats/mpegts/demuxer';
import { isInputError } from '#libs/media/errors';
import { laterSink } from '#libs/media/source';
import { causeOf } from '#libs/runtime/startup-error';
import type { StreamAddress } from '../gate/stream-address.js';
import type { Publication } from '../hub/publication.js';
import { claimName, startPublishing } from '../hub/publishing.js';
import { ownAdmission } from '../relays/own-admission.js';
import type { ModuleHost } from './actions.js';

/** A stream that a module publishes, in MPEG-TS. */
export class ModuleFeed {
  private publication: Publication | undefined;
  private readonly demuxer = new TsDemuxer(laterSink(() => this.publication));
  private isOver = false;

  constructor(
    private readonly address: StreamAddress,
    private readonly host: ModuleHost,
    private readonly onEnd: () => void,
  ) {}

  async open(): Promise<void> {
    const admission = ownAdmission('publisher', 'mpegts', this.address);
    try {
      await claimName(this.host, admission);
      if (!this.isOver) this.publication = startPublishing(this.host, admission, (reason) => this.end(reason));
    } catch (error) {
      this.end(causeOf(error));
      throw error;
    }
  }

  write(bytes: Buffer): void {
    if (this.publication) this.publication.connection.bytesIn += bytes.length;
    this.demuxer.push(bytes);
  }

  end(reason: string): void {
    if (this.isOver) return;
    this.isOver = true;
    this.onEnd();
    try {
      this.demuxer.flush();
    } catch (error) {
      if (!isInputError(error)) throw error;
    } finally {
      this.publication?.end(reason, true);
    }
  }
}
