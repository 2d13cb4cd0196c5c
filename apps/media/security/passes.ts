import { timingSafeEqual } from 'node:crypto';
import { join } from 'node:path';
import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import { replaceFile } from '#libs/runtime/files';
import type { Limits } from '#libs/runtime/limits';
import type { Log } from '#libs/runtime/log';
import { derive, isSameSecret } from '#libs/runtime/secrets';
import { SerialQueue } from '#libs/runtime/serial-queue';
import { causeOf } from '#libs/runtime/startup-error';
import { readStoredJson } from '../config/stored-json.js';
import type { Admission } from '../gate/connection.js';
import { Refusal } from '../gate/refusal.js';
import { StreamAddress } from '../gate/stream-address.js';
import { MAX_VIEWER_SILENCE_MS } from '../segments/audience.js';
import { newViewerNumber } from '../segments/file-names.js';

const FORMAT = 1;
const MAX_ACTIVE_BYTES = 128 * 1024 * 1024;
const ENTRY_BYTES = 1024;
/** The cache itself drops what has expired only when it is full. */
const PURGE_MS = 60_000;

/** The viewer's number, and in hex: when it was let in, the seal, and the instance and name that it got if those are others. */
const PASS = /^(\d+)_tk([\da-f]{8})[\da-f]{32}((?:[\da-f]{2})*)$/;

const storedBars = z.object({ format: z.literal(FORMAT), bars: z.array(z.tuple([z.string(), z.number()])) });

/** All that was decided. Only the node that let the viewer in knows its account and its first query. */
type Held = Pick<Admission, 'address' | 'username' | 'entryQueries'> & {
  readonly pass: string;
  readonly tokenSecret: string;
};

export function isPass(viewerId: string | undefined): viewerId is string {
  return viewerId?.includes('_tk') === true;
}

export function viewerNumberOf(pass: string): string {
  return pass.slice(0, pass.indexOf('_'));
}

/**
 * A pass is a viewer's id in HLS and DASH, sealed to the URL that it was let in by. Any node can check one, so viewers
 * outlast a restart. It holds for `maxPassSeconds`, and beyond that for as long as it is in use, but
 * only while the application accepts the token secret that it had then.
 */
export class Passes {
  onBarred: ((pass: string) => void) | undefined;
  /** Those in use, by the viewer's number and what they are sealed to. It spares each segment the seal. */
  private readonly active = new LRUCache<string, Held>({
    maxSize: MAX_ACTIVE_BYTES,
    sizeCalculation: ({ entryQueries = [] }, key): number => ENTRY_BYTES + key.length + entryQueries.join().length,
    ttl: MAX_VIEWER_SILENCE_MS,
    updateAgeOnGet: true,
  });
  private purgedAtMs = 0;
  /** The numbers of viewers who were thrown out, and until when that matters. */
  private bars = new Map<string, number>();
  private readonly path: string;
  private readonly writes = new SerialQueue();

  constructor(
    stateFolder: string,
    private readonly limits: Limits,
    private readonly log: Log,
  ) {
    this.path = join(stateFolder, 'barred.json');
  }

  async load(): Promise<void> {
    const stored = await readStoredJson(this.path, FORMAT, storedBars);
    if (typeof stored !== 'string') this.bars = new Map(stored.bars);
  }

  /**
   * @param isEntry whether the viewer is new for sure. A player that was given a media playlist's URL asks for that
   * again and again, and must stay one viewer.
   */
  issue(request: Admission, decided: Admission, isEntry: boolean): Admission {
    const number = isEntry ? newViewerNumber() : steadyNumber(request);
    this.checkBar(number);
    const key = `${number} ${bindingOf(request)}`;
    const { address, username, visitor } = decided;
    const known = this.find(key, request);
    if (known && placeOf(known.address) === placeOf(address)) return { ...decided, pass: known.pass };
    const time = Math.floor(Date.now() / 1000)
      .toString(16)
      .padStart(8, '0');
    const place = placeOf(address) === placeOf(request.address) ? '' : Buffer.from(placeOf(address)).toString('hex');
    const [tokenSecret = ''] = tokenSecretsOf(request);
    const pass = seal(request, tokenSecret, number, time, place);
    this.hold(key, { pass, tokenSecret, address, username, entryQueries: visitor.requested.queries });
    return { ...decided, pass };
  }

  redeem(request: Admission, pass: string): Admission {
    const number = viewerNumberOf(pass);
    this.checkBar(number);
    const key = `${number} ${bindingOf(request)}`;
    const known = this.find(key, request);
    const isKnown =
      known?.pass.length === Buffer.byteLength(pass) && timingSafeEqual(Buffer.from(known.pass), Buffer.from(pass));
    const held = isKnown ? known : this.open(request, pass);
    if (!isKnown) this.hold(key, held);
    const { address, username, entryQueries } = held;
    return { ...request, address, username, entryQueries, pass };
  }

  bar(pass: string): void {
    const nowMs = Date.now();
    for (const [number, untilMs] of this.bars) if (untilMs < nowMs) this.bars.delete(number);
    this.bars.set(viewerNumberOf(pass), nowMs + this.limits.maxPassSeconds * 1000 + MAX_VIEWER_SILENCE_MS);
    this.onBarred?.(pass);
    this.writes
      .run(() => replaceFile(this.path, [Buffer.from(JSON.stringify({ format: FORMAT, bars: [...this.bars] }))]))
      .catch((error: unknown) => this.log.error(`Cannot write ${this.path}: ${causeOf(error)}.`));
  }

  /** Resolves once what was barred is on disk. */
  settle(): Promise<void> {
    return this.writes.run(() => Promise.resolve());
  }

  private checkBar(number: string): void {
    if (Date.now() <= (this.bars.get(number) ?? 0)) throw new Refusal('denied', 'This viewer was disconnected.');
  }

  private hold(key: string, held: Held): void {
    this.active.set(key, held);
    if (performance.now() - this.purgedAtMs < PURGE_MS) return;
    this.purgedAtMs = performance.now();
    this.active.purgeStale();
  }

  private find(key: string, request: Admission): Held | undefined {
    const held = this.active.get(key);
    return held && tokenSecretsOf(request).includes(held.tokenSecret) ? held : undefined;
  }

  private open(request: Admission, pass: string): Held {
    const [, number = '', time = '', place = ''] = PASS.exec(pass) ?? [];
    const tokenSecret = tokenSecretsOf(request).find((secret) =>
      isSameSecret(pass, seal(request, secret, number, time, place)),
    );
    if (tokenSecret === undefined) throw new Refusal('denied', "The viewer's id is not for this URL.");
    if (Date.now() / 1000 > parseInt(time, 16) + this.limits.maxPassSeconds) {
      throw new Refusal('denied', `The viewer's id is past the limit of ${this.limits.maxPassSeconds} s.`);
    }
    const [instance = '', ...name] = Buffer.from(place, 'hex').toString().split('/');
    const { address } = request;
    return {
      pass,
      tokenSecret,
      address: place === '' ? address : StreamAddress.named(address.application, instance, name.join('/')),
    };
  }
}

function placeOf({ instance, fullName }: StreamAddress): string {
  return `${instance}/${fullName}`;
}

function tokenSecretsOf({ address }: Admission): string[] {
  const { sharedSecret = '', previousSecret } = address.application.config.security.secureToken ?? {};
  return previousSecret ? [sharedSecret, previousSecret] : [sharedSecret];
}

function bindingOf({ visitor, address }: Admission): string {
  const { id, security } = address.application.config;
  return `${id} ${visitor.protocol} ${security.secureToken?.includesClientAddress ? visitor.remoteAddress : ''} ${visitor.path}`;
}

function seal(request: Admission, tokenSecret: string, number: string, time: string, place: string): string {
  const mac = derive(
    request.address.application.config.secret,
    'pass',
    tokenSecret,
    bindingOf(request),
    number,
    time,
    place,
  );
  return `${number}_tk${time}${mac.toString('hex', 0, 16)}${place}`;
}

function steadyNumber(request: Admission): string {
  const { visitor, address } = request;
  const query = [...visitor.query].filter(([name]) => !name.startsWith('_HLS_'));
  const facts = [bindingOf(request), visitor.remoteAddress, visitor.userAgent, query];
  return String(derive(address.application.config.secret, 'viewer', facts).readUIntBE(0, 6));
}
