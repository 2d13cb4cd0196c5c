import type { ConnectionReport } from '#libs/contract/report';
import type { Log } from '#libs/runtime/log';
import { orderedId } from '#libs/runtime/ordered-id';
import type { StreamAddress } from './stream-address.js';
import type { Visitor } from './visitor.js';

/** What a client has been allowed. Only the gate makes one for a client from outside. */
export interface Admission {
  readonly visitor: Visitor;
  readonly role: 'publisher' | 'viewer';
  readonly address: StreamAddress;
  /** Whether it is the node's own, as a source or a channel is, and so needs no key. */
  readonly isOwn?: boolean;
  /** The account that it has logged in to. */
  readonly username?: string;
  /** For a viewer of HLS or DASH: the id that its later requests must have, where they need a pass. */
  readonly pass?: string;
  /** Those of the URL that such a viewer started with. */
  readonly entryQueries?: readonly string[];
  readonly file?: FileFacts;
  /** What a viewer of a file or a set will take. A live stream's own rate is measured. */
  readonly bitsPerSecond?: number;
}

export interface FileFacts {
  readonly path: string;
  readonly bytes: number;
  /** 0 where it isn't known. */
  readonly durationMs: number;
}

export function bitsPerSecondOf({ bytes, durationMs }: FileFacts): number {
  return durationMs > 0 ? Math.round((bytes * 8000) / durationMs) : 0;
}

/** The gate has to be told what a file's viewer will take. */
export function admissionToFile(admission: Admission, file: FileFacts): Admission {
  return { ...admission, file, bitsPerSecond: bitsPerSecondOf(file) };
}

/** What a connection has used since it was last asked. */
export interface Use {
  readonly bytesIn: number;
  readonly bytesOut: number;
  readonly activeMs: number;
}

/** The record of one admitted publisher or viewer. Counts, logs and usage all derive from it. */
export class Connection implements Admission {
  readonly visitor: Visitor;
  readonly role: Admission['role'];
  readonly address: StreamAddress;
  readonly isOwn: boolean | undefined;
  readonly username: string | undefined;
  readonly pass: string | undefined;
  readonly file: FileFacts | undefined;
  readonly bitsPerSecond: number | undefined;
  /** What its application was when it came. */
  readonly isLive: boolean;
  readonly startedAtMs = Date.now();
  bytesIn = 0;
  bytesOut = 0;
  /** The part of `bytesOut` that has not left this process. */
  queuedBytes = 0;
  /** For a protocol without a standing connection: its client is known to have been there only until then. */
  lastRequestAtMs: number | undefined;
  /** Whether it was thrown out by hand, and so must not slip back in. */
  isBarred = false;
  private counted = { bytesIn: 0, bytesOut: 0, untilMs: this.startedAtMs };
  isReleased = false;

  constructor(
    admission: Admission,
    /** Ends the client's session in its protocol's own way. */
    private readonly hangUp: (reason: string) => void,
    private readonly onRelease: (connection: Connection, reason: string) => void,
    private readonly output: Log,
    readonly id = orderedId(),
  ) {
    this.visitor = admission.entryQueries ? admission.visitor.withQueries(admission.entryQueries) : admission.visitor;
    this.role = admission.role;
    this.address = admission.address;
    this.isOwn = admission.isOwn;
    this.username = admission.username;
    this.pass = admission.pass;
    this.file = admission.file;
    this.bitsPerSecond = admission.bitsPerSecond;
    this.isLive = admission.address.application.config.isLive;
  }

  get deliveredBytes(): number {
    return Math.max(this.counted.bytesOut, this.bytesOut - this.queuedBytes);
  }

  takeUse(nowMs: number): Use {
    const { counted, bytesIn, deliveredBytes } = this;
    const untilMs = Math.max(counted.untilMs, this.lastRequestAtMs ?? nowMs);
    this.counted = { bytesIn, bytesOut: deliveredBytes, untilMs };
    return {
      bytesIn: bytesIn - counted.bytesIn,
      bytesOut: deliveredBytes - counted.bytesOut,
      activeMs: untilMs - counted.untilMs,
    };
  }

  toReport(): ConnectionReport {
    const { id, role, address, visitor, startedAtMs, bytesIn } = this;
    const { protocol, remoteAddress, uri, userAgent, referrer } = visitor;
    return {
      id,
      role,
      ...address.names,
      ...address.scope,
      protocol,
      transport: visitor.arrival.transport,
      remoteAddress,
      port: visitor.arrival.localPort,
      uri,
      query: visitor.publicQuery,
      userAgent,
      referrer,
      startedAtMs,
      lastActiveAtMs: this.lastRequestAtMs ?? Date.now(),
      bytesIn,
      bytesOut: this.deliveredBytes,
    };
  }

  log(level: 'info' | 'warn', message: string, details?: object): void {
    const { protocol, remoteAddress } = this.visitor;
    const fields = { connection: this.id, protocol, role: this.role, remoteAddress, ...this.address.names, ...details };
    this.output[level]({ ...fields, transport: this.visitor.arrival.transport, username: this.username }, message);
  }

  /** Ends the connection from our side. */
  disconnect(reason: string): void {
    if (this.isReleased) return;
    this.release(reason);
    this.hangUp(reason);
  }

  /** Throws it out for good: a viewer of HLS or DASH can't go on with the URLs that it has. */
  bar(reason: string): void {
    this.isBarred = true;
    this.disconnect(reason);
  }

  /** Records that the connection is over. Only the first call counts. */
  release(reason: string): void {
    if (this.isReleased) return;
    this.isReleased = true;
    this.onRelease(this, reason);
    const seconds = (Date.now() - this.startedAtMs) / 1000;
    this.log('info', `The ${this.role} left.`, {
      reason,
      seconds,
      bytesIn: this.bytesIn,
      bytesOut: this.deliveredBytes,
    });
  }
}
