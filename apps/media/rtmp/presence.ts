import { userControl, UserEvent } from '#libs/protocols/rtmp/control';
import { SerialQueue } from '#libs/runtime/serial-queue';
import type { Admission, Connection } from '../gate/connection.js';
import { CLIENT_GONE } from '../gate/endings.js';
import { Refusal } from '../gate/refusal.js';
import { StreamAddress } from '../gate/stream-address.js';
import type { Standing } from '../guests/messages.js';
import type { Connected, SessionHost } from './connected.js';
import type { NetStreams } from './streams.js';

/** A client may call a method that logs it in, so it gets more than one try. But each may cost a callback. */
const MAX_TRIES = 8;
const PINGS_IN_IDLE_TIME = 3;

/**
 * The right of a client to an instance's shared objects and broadcasts, which is that of a viewer. While it has no stream
 * to be counted by, it has a connection record of its own.
 */
export class Presence {
  own: Connection | undefined;
  private admission: Admission | undefined;
  private refusal: Refusal | undefined;
  private tries = 0;
  private readonly turns = new SerialQueue();
  private pinger: NodeJS.Timeout | undefined;

  constructor(
    private readonly host: SessionHost,
    private readonly connected: Connected,
    private readonly streams: NetStreams,
  ) {}

  get isJoined(): boolean {
    return this.admission !== undefined;
  }

  get standing(): Standing {
    const roles = this.rolesInInstance;
    return this.admission || roles.includes('viewer') ? 'viewer' : roles[0];
  }

  /** Resolves with the reason, if the client may not. */
  join(): Promise<Refusal | undefined> {
    return this.turns.run(async () => {
      if (this.admission) return undefined;
      const isViewer = this.rolesInInstance.includes('viewer');
      if (!isViewer && ++this.tries > MAX_TRIES) return this.refusal;
      const { application, instance, visitor } = this.connected;
      try {
        const admission: Admission = isViewer
          ? { visitor, role: 'viewer', address: StreamAddress.ofInstance(application, instance) }
          : await this.host.services.gate.decide(visitor, 'guest');
        await this.takePlace(admission);
        this.admission = admission;
        return void this.host.review();
      } catch (error) {
        if (error instanceof Refusal) return (this.refusal = error);
        throw error;
      }
    });
  }

  /** Gives its place to a stream, or takes it back. */
  review(): void {
    const { admission, host } = this;
    if (!this.needsPlace()) return this.release('It goes on as a stream.');
    if (!admission || this.own) return;
    const retake = async (): Promise<void> => {
      await this.takePlace(admission);
      if (this.own) host.review();
    };
    this.turns
      .run(retake)
      .catch((error: unknown) => (error instanceof Refusal ? host.hangUp(error.message) : host.onError(error)));
  }

  release(reason: string): void {
    clearInterval(this.pinger);
    this.own?.release(reason);
    this.own = undefined;
  }

  private get rolesInInstance(): Admission['role'][] {
    return this.streams.connections.flatMap(({ role, address }) =>
      address.instance === this.connected.instance ? role : [],
    );
  }

  private needsPlace(): boolean {
    return this.host.isOpen() && !this.streams.isStarting && this.streams.connections.length === 0;
  }

  private async takePlace(admission: Admission): Promise<void> {
    if (this.own ?? !this.needsPlace()) return;
    const own = await this.host.services.gate.enter(admission, (reason) => this.host.hangUp(reason));
    this.own = own;
    if (this.needsPlace()) this.keepAlive(own);
    else this.release(CLIENT_GONE);
  }

  /** Any byte counts as a sign of life, and a client answers a ping by itself (RTMP 1.0, 7.1.7). */
  private keepAlive(own: Connection): void {
    const { host } = this;
    const seconds = this.connected.application.vhost.idleSeconds(host.services.limits);
    let [bytesIn, unanswered] = [own.bytesIn, 0];
    const ping = (): void => {
      if (own.bytesIn !== bytesIn) [bytesIn, unanswered] = [own.bytesIn, 0];
      if (++unanswered > PINGS_IN_IDLE_TIME) host.hangUp(`It answered no ping within the limit of ${seconds} s.`);
      else host.channel.send(userControl(UserEvent.pingRequest, (Date.now() - own.startedAtMs) >>> 0));
    };
    this.pinger = setInterval(ping, (seconds * 1000) / PINGS_IN_IDLE_TIME);
  }
}
