import { STATUS_CODES } from 'node:http';
import { LimitExceeded, MalformedInput } from '#libs/media/errors';
import { laterSink } from '#libs/media/source';
import { IcyDemuxer } from '#libs/protocols/icy/demuxer';
import { type Fields, type Head, readHead, writeHead } from '#libs/protocols/text/head';
import { CLIENT_FINISHED, CLIENT_GONE } from '../gate/endings.js';
import { logFailure } from '../gate/refusal.js';
import type { Publishing } from '../hub/publication.js';
import type { Client } from '../net/client.js';
import type { Services } from '../services.js';
import { CHALLENGE, visitorOf } from './login.js';

/** Icecast in: an encoder that sends SOURCE or PUT, and then sound until it closes. */
export class IcecastSource {
  private opening: Buffer = Buffer.alloc(0);
  private head: Head | undefined;
  private publishing: { publication: Publishing; demuxer: IcyDemuxer } | undefined;
  /** What its Content-Length promises. Encoders that give one for an endless stream give 0, or a huge one. */
  private bytesLeft = Infinity;
  private isClosed = false;

  constructor(
    private readonly client: Client,
    private readonly services: Services,
  ) {
    client.onDeadline = (reason): void => this.fail(new LimitExceeded(reason));
    const { socket } = client;
    socket.on('data', (data: Buffer) => {
      try {
        if (this.isClosed) return;
        if (this.publishing) this.readBody(data);
        else this.readOpening(data);
      } catch (error) {
        this.fail(error);
      }
    });
    socket.on('end', () => this.close(CLIENT_FINISHED, true));
    socket.on('close', () => this.close(CLIENT_GONE));
  }

  private readOpening(data: Buffer): void {
    this.opening = Buffer.concat([this.opening, data]);
    const read = readHead(this.opening, this.services.limits.maxHeaderBytes);
    if (!read) return;
    this.client.noteRequest();
    this.head = read.head;
    // What follows is put back, so that a short stream's end is not heard before its sound.
    this.client.socket.pause().unshift(this.opening.subarray(read.length));
    this.opening = Buffer.alloc(0);
    this.begin(read.head).then(
      () => this.client.socket.resume(),
      (error: unknown) => this.fail(error),
    );
  }

  private async begin(head: Head): Promise<void> {
    const { services, client } = this;
    if (!head.request) throw new MalformedInput('The request is not valid HTTP.');
    const visitor = visitorOf(client, head.request.target, (name) => head.get(name));
    const admission = await services.gate.decide(visitor, 'publisher');
    await services.publishers.claim(admission);
    if (this.isClosed) return;
    const demuxer = new IcyDemuxer(
      head,
      laterSink(() => this.publishing?.publication),
    );
    const { socket } = client;
    const publication = await services.publishers.start(admission, { socket, hangUp: (reason) => this.close(reason) });
    if (!socket.writable) return publication.end(CLIENT_GONE);
    this.publishing = { publication, demuxer };
    this.bytesLeft = Number(head.get('content-length')) || Infinity;
    publication.onTitle = (title): void => demuxer.setTitle(title);
    client.clearDeadline();
    // In one write: ffmpeg reads once, and an unread answer makes its close a reset, which loses its last sound.
    client.socket.cork();
    if (this.version === 'HTTP/1.1' && /100-continue/i.test(head.get('expect') ?? '')) this.reply(100);
    this.reply(200, { Server: 'Millrace', Connection: 'close' });
    client.socket.uncork();
  }

  private readBody(data: Buffer): void {
    if (!this.publishing) return;
    const { publication, demuxer } = this.publishing;
    publication.connection.bytesIn += data.length;
    demuxer.push(data);
    if ((this.bytesLeft -= data.length) <= 0 || demuxer.hasEnded) this.close(CLIENT_FINISHED, true);
  }

  private get version(): string {
    return this.head?.request?.version === 'HTTP/1.1' ? 'HTTP/1.1' : 'HTTP/1.0';
  }

  private reply(status: number, fields: Fields = {}, body = ''): void {
    this.client.socket.write(writeHead(`${this.version} ${status} ${String(STATUS_CODES[status])}`, fields, body));
  }

  private fail(error: unknown): void {
    if (this.isClosed) return;
    const { status, reason } = logFailure(
      this.services.log,
      { protocol: 'icecast', remoteAddress: this.client.remoteAddress },
      error,
    );
    const fields = {
      'Content-Type': 'text/plain',
      'WWW-Authenticate': status === 401 || status === 403 ? CHALLENGE : undefined,
    };
    if (!this.publishing) this.reply(status === 403 ? 401 : status, fields, `${reason}\n`);
    this.close(reason);
  }

  private close(reason: string, isFinished = false): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.publishing?.publication.end(reason, isFinished);
    this.client.hangUp();
  }
}
