import {
  isListening,
  readRelayUrl,
  type RelayUrl,
  shownUrl,
  SOURCE_SCHEMES,
  withoutSecrets,
} from '#libs/contract/relay-url';
import type { RelayState, SourceConfig } from '#libs/contract/relays';
import type { Protocol } from '#libs/contract/report';
import { isInputError } from '#libs/media/errors';
import { Waiters } from '#libs/runtime/waiters';
import { findOwnFile, readTextFile } from '../content/text-file.js';
import { claimName } from '../hub/publishing.js';
import { type Attempt, RelayFault } from '../relays/attempt.js';
import { Intake } from '../relays/intake.js';
import { ownAdmission } from '../relays/own-admission.js';
import { Reach } from '../relays/reach.js';
import { Relay, type RelayServices } from '../relays/relay.js';
import { pullHttp } from './http.js';
import { pullTsOverTcp, pullTsOverUdp } from './mpegts.js';
import { pullRtmp } from './rtmp.js';
import { pullRtsp } from './rtsp.js';
import { pullSdp } from './sdp.js';
import { type Origin, readSdpFile, readStreamFile, type UrlOrigin } from './source-file.js';

/** Wowza's `streamTimeout`. It covers connecting too. */
const MEDIA_TIMEOUT_MS = 12_000;
/** After this long a reader stops waiting for the packet that would show its last frame to be whole. */
const FLUSH_SILENCE_MS = 500;

/** What each protocol's puller is given. */
export interface Pulling {
  readonly attempt: Attempt;
  readonly intake: Intake;
  readonly reach: Reach;
  readonly services: RelayServices;
  /** Sets what passes on the frames that a reader holds back: in a silence, and at the end. */
  readonly flushWith: (flush: () => void) => void;
}

const PULLERS: Readonly<
  Record<RelayUrl['scheme'], readonly [Protocol, (pulling: Pulling, origin: UrlOrigin) => Promise<void>]>
> = {
  rtsp: ['rtsp', pullRtsp],
  rtsps: ['rtsp', pullRtsp],
  rtmp: ['rtmp', pullRtmp],
  rtmps: ['rtmp', pullRtmp],
  udp: ['mpegts', pullTsOverUdp],
  rtp: ['mpegts', pullTsOverUdp],
  tcp: ['mpegts', pullTsOverTcp],
  http: ['icecast', pullHttp],
  https: ['icecast', pullHttp],
  icy: ['icecast', pullHttp],
};

/** One source: what Wowza calls a MediaCaster. */
export class Pull extends Relay<SourceConfig> {
  readonly kind = 'source';
  /** For one that isn't started: it is let go some time after this. */
  wantedUntilMs = 0;
  readonly waiters = new Waiters();
  private intake: Intake | undefined;
  private url: RelayUrl | undefined;

  protected get bitsPerSecond(): number {
    return this.intake?.publication?.meter.bitsPerSecond ?? 0;
  }

  override stop(reason: string): void {
    if (this.intake) this.intake.hasFinished = true;
    super.stop(reason);
  }

  /** Connects anew. Viewers stay, as they do for an encoder that returns. */
  reset(): void {
    if (this.state === 'idle') return;
    super.stop('It was reset.');
    this.start();
  }

  protected override enter(state: RelayState): void {
    super.enter(state);
    this.waiters.check();
  }

  protected override scrub(text: string): string {
    return this.url ? withoutSecrets(text, this.url) : text;
  }

  protected async run(attempt: Attempt): Promise<void> {
    const { services, address, config } = this;
    const { vhost } = address.application;
    const origin = await this.findOrigin();
    attempt.check();
    const url = (this.url = 'url' in origin ? origin.url : undefined);
    this.detail = url && shownUrl(url);
    const admission = ownAdmission('publisher', url ? PULLERS[url.scheme][0] : 'rtp', address, url?.host);
    await claimName(services, admission);
    attempt.check();
    services.gate.check(admission);

    const intake = (this.intake = new Intake(services, admission, attempt, () => this.enter('running')));
    let flush = (): void => undefined;
    attempt.defer((reason) => {
      try {
        flush();
      } catch (error) {
        if (!isInputError(error)) this.note(error);
      }
      intake.close(reason);
    });
    const timeoutMs = ('url' in origin ? origin.timeoutMs : undefined) ?? MEDIA_TIMEOUT_MS;
    attempt.onTick = (): void => {
      const silenceMs = performance.now() - (intake.publication?.lastFrameAtMs ?? attempt.startedAtMs);
      if (performance.now() - intake.lastBytesAtMs >= FLUSH_SILENCE_MS) flush();
      if (silenceMs < timeoutMs) return;
      attempt.isRepeatedAtOnce = !url || isListening(url);
      attempt.fail(`No media came within ${timeoutMs / 1000} s. ${intake.hint}`);
    };
    const reach = new Reach(
      services.configuration,
      vhost,
      config.url === null ? vhost.config.hasTrustedFiles : config.isTrusted,
    );
    const pulling: Pulling = { attempt, intake, reach, services, flushWith: (given) => (flush = given) };
    await ('url' in origin
      ? PULLERS[origin.url.scheme][1](pulling, { ...origin, transport: origin.transport ?? config.transport })
      : pullSdp(pulling, origin.sdp));
  }

  /** A file is read anew for each try. */
  private async findOrigin(): Promise<Origin> {
    const { config, address } = this;
    if (config.url !== null) return { url: readRelayUrl(config.url, SOURCE_SCHEMES) };
    const read = async <T>(name: string, reader: (bytes: Buffer) => T): Promise<T> => {
      const file = await findOwnFile(this.services.storage, address, name);
      if (!file) throw new RelayFault(`There is no file "${name}".`);
      return readTextFile(file, this.services.limits, reader);
    };
    const found = /\.sdp$/i.test(address.name) ? { sdpName: address.name } : await read(address.name, readStreamFile);
    return 'url' in found ? found : read(found.sdpName, readSdpFile);
  }
}
