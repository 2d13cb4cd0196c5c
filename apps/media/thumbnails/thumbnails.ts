import { LRUCache } from 'lru-cache';
import limitConcurrency from 'p-limit';
import type { ThumbnailRequest } from '#libs/contract/transcoder';
import { canCarry } from '#libs/formats/matroska/live-writer';
import { UnsupportedInput } from '#libs/media/errors';
import { decodeTimeMs, type Frame } from '#libs/media/frame';
import type { VideoTrack } from '#libs/media/track';
import { Refusal } from '../gate/refusal.js';
import type { LiveStream } from '../hub/live-stream.js';
import { codecLabel } from '../segments/programme.js';
import { fitFilters } from '../transcoder/fit.js';
import { type Order, render } from './render.js';

/** Each takes a core for a tenth of a second or so. */
const MAX_AT_ONCE = 2;
/** Being made or waiting. One vhost cannot take all places. */
const [MAX_PENDING, MAX_PENDING_OF_VHOST] = [128, 48];
/** With the wait for a turn. The API gives up after 30 s. */
const TIMEOUT_SECONDS = 25;
const CACHE = { max: 4096, maxSize: 32 * 1024 * 1024 };
/** The key frame, and what may be its second field. */
const DECODED_FRAMES = 2;

export interface Thumbnail {
  readonly picture: Buffer;
  /** When its key frame came in. */
  readonly takenAtMs: number;
}

/** Pictures of live streams' latest key frames. Each is made once, however many ask for it. */
export class Thumbnails {
  private readonly cache = new LRUCache<string, Thumbnail>({
    ...CACHE,
    sizeCalculation: ({ picture }): number => picture.length,
  });
  private readonly pending = new Map<string, { vhost: object; thumbnail: Promise<Thumbnail> }>();
  private readonly inTurn = limitConcurrency(MAX_AT_ONCE);
  /** They stand for key frames in the cache, which so keeps neither a frame nor a stream alive. */
  private readonly numbers = new WeakMap<Frame, number>();
  private nextNumber = 0;

  constructor(private readonly timeoutSeconds = TIMEOUT_SECONDS) {}

  /** Fails with a `Refusal`, and never with one that says that the stream isn't here. */
  async take(stream: LiveStream, request: ThumbnailRequest): Promise<Thumbnail> {
    const { track, keyFrame, frames } = latestPicture(stream);
    const order = { track, frames, filters: filtersFor(track, request), format: request.format };
    const key = [this.numberOf(keyFrame), order.format, ...order.filters].join();
    const known = this.cache.get(key) ?? this.pending.get(key)?.thumbnail;
    if (known) return known;

    const { vhost } = stream.address.application;
    this.checkRoom(vhost);
    const takenAtMs = arrivalOf(keyFrame, stream);
    const thumbnail = this.make(order).then((picture) => ({ picture, takenAtMs }));
    this.pending.set(key, { vhost, thumbnail });
    try {
      this.cache.set(key, await thumbnail);
      return await thumbnail;
    } finally {
      this.pending.delete(key);
    }
  }

  private numberOf(frame: Frame): number {
    const number = this.numbers.get(frame) ?? this.nextNumber++;
    this.numbers.set(frame, number);
    return number;
  }

  private checkRoom(vhost: object): void {
    const all = [...this.pending.values()];
    const isFull = all.length >= MAX_PENDING;
    if (!isFull && all.filter((each) => each.vhost === vhost).length < MAX_PENDING_OF_VHOST) return;
    const limit = isFull ? `The node's limit of ${MAX_PENDING}` : `A vhost's limit of ${MAX_PENDING_OF_VHOST}`;
    throw new Refusal('overLimit', `${limit} thumbnails that wait to be made is reached. Ask again in a moment.`);
  }

  private async make(order: Order): Promise<Buffer> {
    const signal = AbortSignal.timeout(this.timeoutSeconds * 1000);
    try {
      return await this.inTurn(() => {
        signal.throwIfAborted();
        return render(order, signal);
      });
    } catch (error) {
      if (!signal.aborted) throw error;
      throw new Refusal('unavailable', `The thumbnail was not made within the limit of ${this.timeoutSeconds} s.`);
    }
  }
}

function latestPicture({ cache, description }: LiveStream): { track: VideoTrack; keyFrame: Frame; frames: Frame[] } {
  const frames = cache.frames.filter(({ track }) => track.kind === 'video').slice(0, DECODED_FRAMES);
  const [keyFrame] = frames;
  if (keyFrame?.track.kind === 'video' && keyFrame.isKeyFrame) return { track: keyFrame.track, keyFrame, frames };
  if (description.audio && !description.video) throw new Refusal('unplayable', 'The stream has no video.');
  throw new Refusal('unavailable', 'The stream has sent no key frame yet, or none lately. Ask again in a moment.');
}

function filtersFor(track: VideoTrack, request: ThumbnailRequest): string[] {
  const { width, height, pixelAspect } = track;
  if (!canCarry(track) || !width || !height) {
    throw new Refusal('unplayable', `No thumbnail can be made of this ${codecLabel(track)}.`);
  }
  try {
    return fitFilters({ width, height, pixelAspect }, { ...request, sourceRectangle: null }).filters;
  } catch (error) {
    throw error instanceof UnsupportedInput ? new Refusal('badName', error.message) : error;
  }
}

/** On the wall clock, counted back from the stream's last frame. */
function arrivalOf(frame: Frame, { publication, timeline }: LiveStream): number {
  const silentMs = publication ? performance.now() - publication.lastFrameAtMs : 0;
  return Math.round(Date.now() - silentMs - Math.max(0, timeline.nowMs - decodeTimeMs(frame)));
}
