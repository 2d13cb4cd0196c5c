import { PUSH_SCHEMES, readRelayUrl, type RelayUrl, withoutSecrets } from '#libs/contract/relay-url';
import type { PushConfig } from '#libs/contract/relays';
import { ByteRate } from '../census/byte-rate.js';
import type { Outlet } from '../fanout/outlet.js';
import { Viewer } from '../fanout/viewer.js';
import type { WireFormat } from '../fanout/wire-format.js';
import type { Connection } from '../gate/connection.js';
import { STREAM_ENDED } from '../gate/endings.js';
import type { LiveStream } from '../hub/live-stream.js';
import type { Attempt } from '../relays/attempt.js';
import { ownAdmission } from '../relays/own-admission.js';
import { Reach } from '../relays/reach.js';
import { Relay, type RelayServices } from '../relays/relay.js';
import { pushRtmp } from './rtmp.js';
import { pushMpegTs, pushRtp } from './udp.js';

/** It covers the wait for a new stream's tracks too. */
const CONNECT_TIMEOUT_MS = 15_000;

/** What each protocol's pusher is given. */
export interface Pushing {
  readonly url: RelayUrl;
  readonly stream: LiveStream;
  readonly attempt: Attempt;
  readonly reach: Reach;
  readonly services: RelayServices;
}

/** How a target is sent its stream. It is made at the moment of joining, when the stream's state is final. */
export interface Route {
  readonly outlet: Outlet;
  readonly format: WireFormat;
  /** For a receiver of RTP. */
  readonly sdp?: string;
}

const PUSHERS = { rtmp: pushRtmp, rtmps: pushRtmp, udp: pushMpegTs, rtp: pushRtp };

/** One push target. It is a viewer like any other, so one that is slow skips to a key frame and harms nothing else. */
export class Push extends Relay<PushConfig> {
  readonly kind = 'push';
  protected bitsPerSecond = 0;

  private get url(): RelayUrl<keyof typeof PUSHERS> {
    return readRelayUrl(this.config.url, PUSH_SCHEMES);
  }

  protected override scrub(text: string): string {
    return withoutSecrets(text, this.url, true);
  }

  protected async run(attempt: Attempt): Promise<void> {
    const { services, address, url } = this;
    const { gate, hub, broadcasts, configuration } = services;
    const stream = hub.find(address);
    if (!stream) return this.stop(STREAM_ENDED);
    // Not on the stack of the publisher, which has yet to declare its tracks.
    await Promise.resolve();
    attempt.check();
    const admission = ownAdmission('viewer', 'push', address, url.host);
    gate.check(admission);
    const reach = new Reach(configuration, address.application.vhost, this.config.isTrusted);
    attempt.onTick = (): void => {
      if (performance.now() - attempt.startedAtMs > CONNECT_TIMEOUT_MS) attempt.fail('The target does not answer.');
    };
    const open = await PUSHERS[url.scheme]({ url, stream, attempt, reach, services });
    attempt.check();
    if (stream.hasEnded) return this.again(STREAM_ENDED);

    const { outlet, format, sdp } = open();
    const connection = gate.admit(admission, attempt.fail);
    const viewer = new Viewer(outlet, connection, (_, refusal) => {
      if (refusal) attempt.fail(refusal);
      else this.again(stream.hasEnded ? STREAM_ENDED : 'Its tracks have changed.');
    });
    const broadcast = broadcasts.join(stream, format, viewer);
    attempt.defer((reason) => {
      broadcast.remove(viewer);
      connection.release(reason);
    });
    this.detail = sdp;
    attempt.onTick = this.meter(connection);
    this.enter('running');
  }

  private again(reason: string): void {
    this.stop(reason);
    this.start();
  }

  /** What has left the node over the last few ticks. */
  private meter(connection: Connection): () => void {
    const rate = new ByteRate();
    this.bitsPerSecond = 0;
    return () => {
      this.bitsPerSecond = Math.round(8 * rate.sample(connection.deliveredBytes));
    };
  }
}
