import { isFirstSlice, isSlice, joinWithLengths, splitByStartCodes } from '#libs/codecs/nal/nal-units';
import { type Picture, PictureReader } from '#libs/codecs/nal/picture-reader';
import { DecodeTimes } from '#libs/media/decode-times';
import { MalformedInput } from '#libs/media/errors';
import { MAX_FRAME_BYTES } from '#libs/media/frame';
import { type MediaSink, pictureFrame } from '#libs/media/source';
import type { Track } from '#libs/media/track';
import { FIRST_FRAGMENT, LAST_FRAGMENT, type NalPayload, unitsOfAggregate } from './nal-payload.js';
import type { RtpPacket } from './packet.js';
import type { PayloadReader } from './payload-reader.js';
import type { PayloadFormat } from './sdp.js';

const START_CODE = Buffer.from([0, 0, 1]);
/** What a part costs beyond its bytes, so that a picture of a million empty parts is past the limit too. */
const PART_COST_BYTES = 64;
const BASELINE_PROFILE = 'avc1.42';

/** H.264 and HEVC out of RTP, in any mode but the interleaved one. */
export class RtpVideoReader implements PayloadReader {
  private readonly pictures: PictureReader;
  private readonly times = new DecodeTimes<Picture>((picture, decodeTimeMs, shownMs) => {
    this.declare(picture.track);
    this.sink.writeFrame(pictureFrame(picture, decodeTimeMs, shownMs));
  });
  private declared: Track | undefined;
  /** The present picture's units, each in the parts that it came in. */
  private units: Buffer[][] = [];
  private bytes = 0;
  private isWithinUnit = false;
  private isDamaged = false;
  private timestamp: number | undefined;
  private timeMs = 0;
  private lastTimeMs = NaN;
  /** Some cameras mark the end of every slice, and not of the picture. */
  private trustsMarker = true;

  constructor(
    private readonly syntax: NalPayload,
    private readonly format: PayloadFormat,
    private readonly sink: MediaSink,
  ) {
    this.pictures = new PictureReader(syntax.codec, sink);
  }

  start(): void {
    const sets = [...new Set(Object.values(this.syntax.parameterOf))]
      .flatMap((name) => this.format.parameters.get(name)?.split(',') ?? [])
      .flatMap((text) => withoutStartCodes(Buffer.from(text, 'base64')));
    this.pictures.read(sets, joinWithLengths(sets));
    if (this.pictures.track) this.declare(this.pictures.track);
  }

  push({ payload, timestamp, hasMarker }: RtpPacket, timeMs: number): void {
    if (timestamp !== this.timestamp) {
      this.finish();
      [this.timestamp, this.timeMs, this.isDamaged] = [timestamp, timeMs, false];
    }
    if (this.isDamaged) return;
    if (payload.length > this.syntax.codec.headerBytes) this.add(payload);
    if (hasMarker && this.trustsMarker) this.finish();
  }

  lose(): void {
    this.isDamaged = true;
    [this.units, this.bytes, this.isWithinUnit] = [[], 0, false];
    this.pictures.lose();
  }

  flush(): void {
    this.finish();
    this.times.flush();
  }

  private add(payload: Buffer): void {
    const { syntax } = this;
    const { headerBytes } = syntax.codec;
    this.bytes += payload.length + PART_COST_BYTES;
    if (this.bytes > MAX_FRAME_BYTES / 2) throw new MalformedInput('A picture in RTP has no end.');
    const type = syntax.typeOf(payload);
    if (type !== syntax.fragmentType) {
      if (this.isWithinUnit) return this.lose();
      for (const unit of type === syntax.aggregateType ? unitsOfAggregate(syntax, payload) : [payload]) {
        this.bytes += PART_COST_BYTES;
        this.units.push([unit]);
      }
      return;
    }
    const flags = payload.readUInt8(headerBytes);
    if (flags & FIRST_FRAGMENT) this.units.push([syntax.retype(payload, flags & syntax.typeMask)]);
    else if (!this.isWithinUnit) return this.lose();
    this.units.at(-1)?.push(payload.subarray(headerBytes + 1));
    this.isWithinUnit = (flags & LAST_FRAGMENT) === 0;
  }

  private finish(): void {
    if (this.isWithinUnit) return this.lose();
    if (this.units.length === 0) return;
    const { units, payload } = assemble(this.units, this.syntax);
    [this.units, this.bytes] = [[], 0];
    const { codec } = this.syntax;
    const slice = units.find((unit) => isSlice(codec, unit));
    if (slice && !isFirstSlice(codec, slice)) {
      if (this.timeMs === this.lastTimeMs) this.trustsMarker = false;
      return this.lose();
    }
    if (slice) this.lastTimeMs = this.timeMs;
    const picture = this.pictures.read(units, payload);
    if (picture?.track.kind !== 'video') return;
    this.times.push(picture, this.timeMs, !picture.track.codecString?.startsWith(BASELINE_PROFILE));
  }

  private declare(track: Track): void {
    if (track !== this.declared && track.kind === 'video') this.sink.declareTrack(track);
    this.declared = track;
  }
}

/** The units behind four-byte lengths, with one copy of each part. */
function assemble(parted: readonly Buffer[][], { codec }: NalPayload): { units: Buffer[]; payload: Buffer } {
  let length = 0;
  for (const parts of parted) for (const part of parts) length += part.length;
  const payload = Buffer.allocUnsafe(length + 4 * parted.length);
  let at = 0;
  const units = parted.map((parts) => {
    const start = (at += 4);
    for (const part of parts) {
      payload.set(part, at);
      at += part.length;
    }
    payload.writeUInt32BE(at - start, start - 4);
    return payload.subarray(start, at);
  });
  // Some cameras send a whole key frame, start codes and all, as if it were one unit. It then opens as no slice does.
  const isGlued = (unit: Buffer): boolean => !isSlice(codec, unit) && unit.includes(START_CODE);
  if (!units.some(isGlued)) return { units, payload };
  const split = units.flatMap(withoutStartCodes);
  return { units: split, payload: joinWithLengths(split) };
}

function withoutStartCodes(bytes: Buffer): Buffer[] {
  return splitByStartCodes(Buffer.concat([START_CODE, bytes])) ?? [];
}
