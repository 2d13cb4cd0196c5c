import type { TunnelStep } from '#libs/protocols/rtmp/rtmpt';
import type { Limits } from '#libs/runtime/limits';
import type { Log } from '#libs/runtime/log';
import { randomSecret } from '#libs/runtime/secrets';
import { logFailure, Refusal } from '../gate/refusal.js';
import type { Arrival } from '../gate/visitor.js';
import type { TunnelTaker } from '../net/reception.js';
import { noSuchTunnel, Tunnel } from './tunnel.js';

/** A tunnel is found only by the port and scheme that it was opened on. */
export type TunnelRequest = TunnelStep & Pick<Arrival, 'portOwnerId' | 'isSecure'>;

/** A node's other workers, as a client's next connection may come to any of them. */
export interface Siblings {
  readonly ownNumber: number;
  ask(worker: number, request: TunnelRequest, bytes: Buffer): Promise<Buffer>;
}

/** The RTMPT tunnels of one process. An id is the number of the worker that has the tunnel, and 128 random bits. */
export class RtmptTunnels {
  private readonly byId = new Map<string, { tunnel: Tunnel; arrival: Arrival }>();
  private readonly countsByAddress = new Map<string, number>();

  constructor(
    private readonly limits: Limits,
    private readonly log: Log,
    private readonly siblings: Siblings | undefined,
  ) {}

  get size(): number {
    return this.byId.size;
  }

  /** Returns the new tunnel's id. */
  open(arrival: Arrival, take: TunnelTaker): string {
    const { maxTunnels, maxTunnelsPerAddress } = this.limits;
    const { remoteAddress } = arrival;
    if (this.size >= maxTunnels)
      throw new Refusal('overLimit', `The server is at its limit of ${maxTunnels} RTMPT tunnels.`);
    if ((this.countsByAddress.get(remoteAddress) ?? 0) >= maxTunnelsPerAddress)
      throw new Refusal('overLimit', `This address is at its limit of ${maxTunnelsPerAddress} RTMPT tunnels.`);

    const id = `${this.siblings?.ownNumber ?? 0}x${randomSecret(16)}`;
    const fields = { protocol: 'rtmp', transport: 'rtmpt', remoteAddress };
    const tunnel = new Tunnel(this.limits, (error) => logFailure(this.log, fields, error));
    this.byId.set(id, { tunnel, arrival });
    this.count(remoteAddress, 1);
    tunnel.socket.on('close', () => {
      this.byId.delete(id);
      this.count(remoteAddress, -1);
    });
    take(tunnel.socket, arrival);
    return id;
  }

  /** Resolves with the reply's body, from whichever process has the tunnel. */
  async serve(request: TunnelRequest, bytes: Buffer): Promise<Buffer> {
    const { siblings } = this;
    const worker = Number.parseInt(request.id, 10);
    if (siblings && worker !== siblings.ownNumber) return siblings.ask(worker, request, bytes);
    const found = this.byId.get(request.id);
    if (!found || found.arrival.portOwnerId !== request.portOwnerId || found.arrival.isSecure !== request.isSecure)
      throw noSuchTunnel();
    return found.tunnel.serve(request, bytes);
  }

  private count(address: string, change: number): void {
    const count = (this.countsByAddress.get(address) ?? 0) + change;
    if (count > 0) this.countsByAddress.set(address, count);
    else this.countsByAddress.delete(address);
  }
}
