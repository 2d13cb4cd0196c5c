import { basename } from 'node:path';
import { Readable } from 'node:stream';
import { StreamableFile } from '@nestjs/common';
import type { Request, Response } from 'express';
import { mediaTypeOf } from '#libs/contract/content';
import type { Recording, RecordingAnswer } from '#libs/contract/recording';
import { readRange } from '#libs/runtime/byte-range';
import { Problem } from '../http/problem.js';
import type { FleetNode } from '../nodes/fleet-node.js';

type Piece = NonNullable<RecordingAnswer['piece']>;

/** A recording or its poster, read over the node's link a piece at a time. One that grows is as long as it was at first. */
export class RemoteFile {
  private constructor(
    private readonly read: (offset: number, file?: string) => Promise<Piece>,
    private readonly first: Piece,
    private readonly name: string,
  ) {}

  static async open(node: FleetNode, name: 'readRecording' | 'readPoster', recording: Recording): Promise<RemoteFile> {
    const isPoster = name === 'readPoster';
    const read = async (offset: number, file?: string): Promise<Piece> => {
      const { piece } = await node.askAboutRecording({ name, recording, offset, file });
      if (piece) return piece;
      throw new Problem(
        404,
        isPoster ? 'The recording has no poster.' : "The recording's file is not there, or has been replaced.",
      );
    };
    return new RemoteFile(read, await read(0), basename(recording.path) + (isPoster ? '.jpg' : ''));
  }

  send({ headers }: Request, response: Response): StreamableFile {
    const { size } = this.first;
    // With no validator to compare, a conditional range gets the whole file.
    const range = headers['if-range'] === undefined ? readRange(headers.range, size) : undefined;
    const { start, end } = range ?? { start: 0, end: size };
    if (range && start >= end) {
      throw new Problem(416, `The range is past the file's end, at ${size} bytes.`, [], {
        'Content-Range': `bytes */${size}`,
      });
    }
    if (range) response.status(206).set('Content-Range', `bytes ${start}-${end - 1}/${size}`);
    response
      .attachment(this.name)
      .type(mediaTypeOf(this.name) ?? 'image/jpeg')
      .set('Accept-Ranges', 'bytes');
    const body = Readable.from(this.pieces(start, end), { objectMode: false });
    response.once('close', () => body.destroy());
    // The client must see that the file is not whole.
    return new StreamableFile(body, { length: end - start }).setErrorHandler(() => response.destroy());
  }

  private async *pieces(start: number, end: number): AsyncGenerator<Buffer> {
    for (let offset = start; offset < end;) {
      const { base64 } = offset === 0 ? this.first : await this.read(offset, this.first.file);
      const bytes = Buffer.from(base64, 'base64').subarray(0, end - offset);
      if (bytes.length === 0) throw new Error('The file has become shorter.');
      offset += bytes.length;
      yield bytes;
    }
  }
}
