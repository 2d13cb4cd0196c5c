import { Injectable } from '@nestjs/common';
import { Balancer, placeOn } from '#libs/contract/fleet';
import { findApplication } from '../applications/find-application.js';
import type { Whose } from '../applications/owner.js';
import { Database } from '../database/database.js';
import { Problem } from '../http/problem.js';
import { Fleet } from '../nodes/fleet.js';
import { NodeEntity } from '../nodes/node.entity.js';
import { findVhost } from '../vhosts/find-vhost.js';
import { vhostSettings } from '../vhosts/vhost.entity.js';
import { FleetView } from './fleet-view.js';
import type { Placement } from './placement.dto.js';

const LOADS_LIFETIME_MS = 1000;
const LOOPBACK = /^(127\.|::1$)/;

@Injectable()
export class PlacementService {
  private readonly balancer = new Balancer();
  private updatedAtMs = -Infinity;

  constructor(
    private readonly database: Database,
    private readonly fleet: Fleet,
    private readonly view: FleetView,
  ) {}

  /** The caller's host stands in for the address of a node that knows only of its loopback one. */
  async place(whose: Whose): Promise<Placement> {
    const { reader } = this.database;
    const vhost = await findVhost(reader, whose.caller, whose.vhost);
    const { name: application } = await findApplication(reader, whose.caller, whose.vhost, whose.application);
    const draining = (await reader.findBy(NodeEntity, { isDraining: true })).map(({ name }) => name);
    const candidates = this.fleet.nodes.filter(
      (node) =>
        node.carries(vhost.id) &&
        !draining.includes(node.name) &&
        node.report?.whole.addresses &&
        !node.problems.some(({ vhostId }) => vhostId === vhost.id),
    );
    if (performance.now() - this.updatedAtMs >= LOADS_LIFETIME_MS) {
      this.updatedAtMs = performance.now();
      this.balancer.update(this.view.loads);
    }
    const names = candidates.map(({ name }) => name).sort();
    const node = this.balancer.choose(names) ?? names[0];
    const address = candidates.find(({ name }) => name === node)?.report?.whole.addresses?.publicAddress;
    if (node === undefined || !address)
      throw new Problem(503, 'No media node that carries this vhost can take a client.');
    const host = LOOPBACK.test(address.host) ? whose.callerHost.replace(/^\[|\]$/g, '') : address.host;
    const place = placeOn({ ...address, host }, vhostSettings(vhost), application);
    if (!place) throw new Problem(409, 'The vhost has neither a domain nor a port that leads to it on every node.');
    const url = (scheme: string): string => `${scheme}://${place.authority}/${place.path}`;
    return { node, http: url('http'), rtmp: url('rtmp'), rtsp: url('rtsp') };
  }
}
