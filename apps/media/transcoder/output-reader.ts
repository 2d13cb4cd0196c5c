import { FlvDemuxer } from '#libs/formats/flv/demuxer';
import { readTagHeader, TAG_HEADER_BYTES } from '#libs/formats/flv/tag';
import type { SourceFrame } from '#libs/media/source';

/** FLV 10.1, E.2, with the first PreviousTagSize. */
const FILE_HEADER_BYTES = 13;
const TAG_TRAILER_BYTES = 4;

export const OUTPUT_ARGS = ['-f', 'flv', '-flvflags', 'no_metadata+no_duration_filesize', '-flush_packets', '1'];

/** Reads the one track that ffmpeg writes to a pipe. */
export class OutputReader {
  private readonly demuxer: FlvDemuxer;
  private chunks: Buffer[] = [];
  private bytes = 0;
  private skipBytes = FILE_HEADER_BYTES;
  private neededBytes = FILE_HEADER_BYTES;

  constructor(writeFrame: (frame: SourceFrame) => void) {
    const ignore = (): void => undefined;
    this.demuxer = new FlvDemuxer({ writeFrame, declareTrack: ignore, setMetadata: ignore, skipped: ignore }, 1);
  }

  push(chunk: Buffer): void {
    this.chunks.push(chunk);
    this.bytes += chunk.length;
    if (this.bytes < this.neededBytes) return;
    let rest = (this.chunks.length === 1 ? chunk : Buffer.concat(this.chunks)).subarray(this.skipBytes);
    this.skipBytes = 0;
    while (rest.length >= (this.neededBytes = TAG_HEADER_BYTES)) {
      const { length, ...header } = readTagHeader(rest);
      this.neededBytes = TAG_HEADER_BYTES + length + TAG_TRAILER_BYTES;
      if (rest.length < this.neededBytes) break;
      const body = rest.subarray(TAG_HEADER_BYTES, TAG_HEADER_BYTES + length);
      rest = rest.subarray(this.neededBytes);
      this.demuxer.read({ ...header, body });
    }
    [this.chunks, this.bytes] = [rest.length > 0 ? [rest] : [], rest.length];
  }
}
