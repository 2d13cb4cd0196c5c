import { basename } from 'node:path';
import { Readable } from 'node:stream';
import { StreamableFile } from '@nestjs/common';
import type { Request, Response } from 'express';
import { type ContentItem, type FilePiece, mediaTypeOf } from '#libs/contract/content';
import type { Recording } from '#libs/contract/recording';
import { readRange } from '#libs/runtime/byte-range';
import { Problem } from '../http/problem.js';
import { POLICIES } from '../http/reply-headers.js';
import type { FleetNode } from '../nodes/fleet-node.js';
import { attachment } from './attachment.js';

/** A node's file, read over the node's link a piece at a time. One that grows is as long as it was at first. */
export class RemoteFile {
  private constructor(
    private readonly read: (offset: number, file?: string) => Promise<FilePiece>,
    private readonly first: FilePiece,
    private readonly name: string,
    private readonly type: string | undefined,
    /** For one that never changes under its version, so that a download can be resumed. */
    private readonly etag?: string,
  ) {}

  static async ofRecording(
    node: FleetNode,
    name: 'readRecording' | 'readPoster',
    recording: Recording,
  ): Promise<RemoteFile> {
    const isPoster = name === 'readPoster';
    const read = async (offset: number, file?: string): Promise<FilePiece> => {
      const { piece } = await node.askAboutRecording({ name, recording, offset, file });
      if (piece) return piece;
      throw new Problem(
        404,
        isPoster ? 'The recording has no poster.' : "The recording's file is not there, or has been replaced.",
      );
    };
    const type = isPoster ? 'image/jpeg' : mediaTypeOf(recording.path);
    return new RemoteFile(read, await read(0), basename(recording.path) + (isPoster ? '.jpg' : ''), type);
  }

  static async ofContent(
    node: FleetNode,
    ids: { vhostId: string; applicationId: string },
    { path, version }: ContentItem,
  ): Promise<RemoteFile> {
    if (!node.traits.knowsReadContent)
      throw new Problem(
        503,
        'The media node that has this file is of a release that cannot send it. Upgrade the node.',
      );
    const read = async (offset: number): Promise<FilePiece> => {
      const command = { name: 'readContent', ...ids, path, version, offset } as const;
      const { piece } = await node.request({ type: 'contentCommand', command });
      if (!piece) throw Problem.notFound('file', path);
      return piece;
    };
    return new RemoteFile(read, await read(0), basename(path), mediaTypeOf(path), `"${version}"`);
  }

  async whole(maxBytes: number): Promise<Buffer> {
    const { size } = this.first;
    if (size > maxBytes) throw new Problem(409, `The file is past the limit of ${maxBytes} bytes.`);
    const pieces: Buffer[] = [];
    for await (const piece of this.pieces(0, size)) pieces.push(piece);
    return Buffer.concat(pieces);
  }

  send({ headers, method }: Request, response: Response): StreamableFile {
    const { size } = this.first;
    // RFC 9110, 13.1.5: a range of what may be another file gets the whole of this one.
    const range = (headers['if-range'] ?? this.etag) === this.etag ? readRange(headers.range, size) : undefined;
    const { start, end } = range ?? { start: 0, end: size };
    if (range && start >= end) {
      throw new Problem(416, `The range is past the file's end, at ${size} bytes.`, [], {
        'Content-Range': `bytes */${size}`,
      });
    }
    if (range) response.status(206).set('Content-Range', `bytes ${start}-${end - 1}/${size}`);
    response.type(this.type ?? 'application/octet-stream').set({
      'Accept-Ranges': 'bytes',
      'Content-Disposition': attachment(this.name),
      'Content-Security-Policy': POLICIES.file,
    });
    if (this.etag !== undefined) response.set('ETag', this.etag);
    const body = Readable.from(method === 'HEAD' ? [] : this.pieces(start, end), { objectMode: false });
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
