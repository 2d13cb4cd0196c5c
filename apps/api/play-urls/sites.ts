import { Injectable } from '@nestjs/common';
import { type EntityManager, In, IsNull, Not } from 'typeorm';
import type { ApplicationEntity } from '../applications/application.entity.js';
import { findApplication } from '../applications/find-application.js';
import type { ApplicationOwner } from '../applications/owner.js';
import { CertificateEntity } from '../certificates/certificate.entity.js';
import { Database } from '../database/database.js';
import { Fleet } from '../nodes/fleet.js';
import type { FleetNode } from '../nodes/fleet-node.js';
import { LOCAL_NODE, NodeEntity } from '../nodes/node.entity.js';
import { Catalogue } from '../stream-types/catalogue.js';
import { findVhost } from '../vhosts/find-vhost.js';
import type { VhostEntity } from '../vhosts/vhost.entity.js';
import { Site, type SiteFacts } from './site.js';

/** An application, with all that its URLs depend on but the node. */
export interface Grounds extends Omit<SiteFacts, 'node'> {
  readonly vhost: VhostEntity;
  readonly application: ApplicationEntity;
  readonly catalogue: Catalogue;
}

@Injectable()
export class Sites {
  constructor(
    private readonly database: Database,
    private readonly fleet: Fleet,
  ) {}

  async groundsOf(owner: ApplicationOwner, callerHost: string): Promise<Grounds> {
    const { reader } = this.database;
    const vhost = await findVhost(reader, owner.caller, owner.vhost);
    const application = await findApplication(reader, owner.caller, owner.vhost, owner.application);
    const catalogue = await Catalogue.read(reader);
    const { isLive } = catalogue.behaviourOf(application.streamType);
    const certificates = await certificateNames(reader, [vhost.id]);
    return { vhost, application, catalogue, isLive, callerHost, certificates };
  }

  /**
   * For a name that may be on any node. The choice is steady, so that a URL that was copied once is given again. The
   * API's own node comes first: a file that was dropped into a folder is most likely there.
   */
  async onAnyNode(grounds: Grounds): Promise<Site> {
    const query = { select: { id: true }, where: { isDraining: true } };
    const draining = grounds.isLive ? await this.database.reader.find(NodeEntity, query) : [];
    const rank = ({ id, name, traits }: FleetNode): number =>
      (draining.some((each) => each.id === id) ? 3 : 0) + (name === LOCAL_NODE ? 0 : traits.publicAddress ? 1 : 2);
    const [node] = this.fleet.serving(grounds.vhost.id).sort((a, b) => rank(a) - rank(b) || (a.name < b.name ? -1 : 1));
    return new Site({ ...grounds, node });
  }
}

/** Of those that have been issued, for these vhosts or for the server. */
export function certificateNames(manager: EntityManager, vhostIds: string[]): Promise<SiteFacts['certificates']> {
  return manager.find(CertificateEntity, {
    select: { vhostId: true, names: true },
    where: [In(vhostIds), IsNull()].map((vhostId) => ({ vhostId, chain: Not(IsNull()) })),
  });
}
