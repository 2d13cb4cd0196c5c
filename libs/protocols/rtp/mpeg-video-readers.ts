import { ByteReader } from '#libs/codecs/byte-reader';
import { Mpeg2Syntax } from '#libs/codecs/mpeg-video/mpeg2';
import { Mpeg4Syntax } from '#libs/codecs/mpeg-video/mpeg4';
import { MpegPictureReader } from '#libs/codecs/mpeg-video/picture-reader';
import type { MediaSink } from '#libs/media/source';
import type { PayloadReader } from './payload-reader.js';
import type { PayloadFormat } from './sdp.js';

/** RFC 2250, 3.4 and 3.4.1: the bits T, E and D. */
const [HAS_MPEG2_HEADER, HAS_EXTENSIONS, HAS_COMPOSITE_DISPLAY] = [0x04000000, 0x40000000, 1];

/** RFC 2250, 3. Its headers repeat what the pictures say, and are passed over. */
export function mpegVideoReader(_: PayloadFormat, sink: MediaSink): PayloadReader {
  return readerOf(new MpegPictureReader(new Mpeg2Syntax(), sink), (payload) => {
    const reader = new ByteReader(payload, 'packet of MPEG video');
    const more = reader.uint(4) & HAS_MPEG2_HEADER ? reader.uint(4) : 0;
    if (more & HAS_COMPOSITE_DISPLAY) reader.skip(4);
    if (more & HAS_EXTENSIONS) reader.skip(4 * Math.max(1, reader.uint(1)) - 1);
    return reader.rest();
  });
}

/** RFC 6416, 5. */
export function mpeg4VideoReader({ parameters }: PayloadFormat, sink: MediaSink): PayloadReader {
  const pictures = new MpegPictureReader(new Mpeg4Syntax(), sink);
  return {
    ...readerOf(pictures, (payload) => payload),
    start: () => pictures.configure(Buffer.from(parameters.get('config') ?? '', 'hex')),
  };
}

function readerOf(pictures: MpegPictureReader, dataOf: (payload: Buffer) => Buffer): PayloadReader {
  return {
    push: ({ payload }, shownMs) => pictures.push(dataOf(payload), { shownMs }),
    lose: () => pictures.lose(),
    flush: () => pictures.flush(),
  };
}
