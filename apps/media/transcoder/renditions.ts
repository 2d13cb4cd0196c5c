import { type Encode, nameFor, type Template } from '#libs/contract/transcoder';
import type { Frame } from '#libs/media/frame';
import type { Gate } from '../gate/gate.js';
import { Refusal } from '../gate/refusal.js';
import type { Hub } from '../hub/hub.js';
import type { LiveStream } from '../hub/live-stream.js';
import { needsFfmpeg } from './ladder.js';
import { Rendition } from './rendition.js';

/** The renditions of one source. Those that encode nothing follow it directly, whatever becomes of ffmpeg. */
export class Renditions {
  private byShape = new Map<string, Rendition>();
  private copies: Rendition[] = [];
  private badNames: string[] = [];

  constructor(
    private readonly source: LiveStream,
    private readonly services: { readonly gate: Gate; readonly hub: Hub },
  ) {}

  get all(): Rendition[] {
    return [...this.byShape.values()];
  }

  get encoded(): Rendition[] {
    return this.all.filter(({ encode }) => needsFfmpeg(encode));
  }

  get problems(): string[] {
    return [...this.badNames, ...this.all.flatMap(({ problem }) => problem ?? [])];
  }

  find(encode: Encode): Rendition | undefined {
    return this.byShape.get(shapeOf(encode));
  }

  /** One whose size or rate has changed goes on. One whose codecs have is published anew. */
  review({ encodes }: Template): void {
    const known = this.byShape;
    [this.byShape, this.badNames] = [new Map<string, Rendition>(), []];
    for (const encode of encodes.filter(({ isEnabled }) => isEnabled)) {
      try {
        const address = this.source.address.sibling(nameFor(encode, this.source.address.name));
        const shape = shapeOf(encode);
        this.byShape.set(shape, known.get(shape) ?? new Rendition(encode, address, this.source, this.services));
        known.delete(shape);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        this.badNames.push(`"${encode.name}" is left out. ${error.message}`);
      }
    }
    for (const rendition of known.values()) rendition.retire('Its template has changed.');
    this.copies = this.all.filter(({ encode }) => !needsFfmpeg(encode));
  }

  /** Those for a track that the source lacks are published only once it comes. */
  open(withEncoded: boolean): void {
    for (const rendition of withEncoded ? this.all : this.copies) {
      const { video, audio } = rendition.encode;
      if (video.codec !== 'none' && audio.codec !== 'none') rendition.open();
    }
  }

  copy(frame: Frame): void {
    const { kind } = frame.track;
    for (const rendition of this.copies)
      if (kind === 'data' || rendition.encode[kind].codec === 'passthrough') rendition.write(frame);
  }

  pause(which: 'copies' | 'encoded', hasFinished: boolean): void {
    for (const rendition of this[which]) rendition.close('Its source has left.', hasFinished);
  }
}

function shapeOf({ streamName, video, audio }: Encode): string {
  return [video.codec, audio.codec, streamName].join();
}
