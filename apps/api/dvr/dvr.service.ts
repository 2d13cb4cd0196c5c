import { Injectable } from '@nestjs/common';
import { pathFault } from '#libs/contract/file-template';
import type { DvrStoreSummary } from '#libs/contract/recording';
import type { SegmentedProtocol } from '#libs/contract/snapshot';
import type { ApplicationEntity } from '../applications/application.entity.js';
import { findApplication, idsOf } from '../applications/find-application.js';
import type { Whose } from '../applications/owner.js';
import { audit } from '../audit/audit.js';
import { NO_URLS } from '../content/present.js';
import { Database } from '../database/database.js';
import { Problem } from '../http/problem.js';
import { Fleet } from '../nodes/fleet.js';
import type { FleetNode } from '../nodes/fleet-node.js';
import { afterOn, findHolder, heldId } from '../nodes/held-ids.js';
import { Site } from '../play-urls/site.js';
import { type Grounds, Sites } from '../play-urls/sites.js';
import type { Recording } from '../recordings/recording.dto.js';
import { RecordingEntity } from '../recordings/recording.entity.js';
import { RecordingsService } from '../recordings/recordings.service.js';
import { rowOf, storeRecordings } from '../recordings/store-recordings.js';
import { type Page, type PageArgs, PageWindow } from '../schema/paging.js';
import type { DvrStore, ExportDvrInput } from './dvr.dto.js';

/** DVR stores are on the nodes, and are asked for there. */
@Injectable()
export class DvrService {
  constructor(
    private readonly database: Database,
    private readonly fleet: Fleet,
    private readonly recordings: RecordingsService,
    private readonly sites: Sites,
  ) {}

  async list(whose: Whose, args: PageArgs): Promise<Page<DvrStore>> {
    const [grounds, window] = [await this.sites.groundsOf(whose, whose.callerHost), new PageWindow(args)];
    const { vhost, application } = grounds;
    const asked = this.fleet.carrying(vhost.id).map(async (node) => {
      const after = afterOn(node, window.after);
      const { stores = [] } = await node.askAboutRecording({
        name: 'listDvr',
        ...idsOf(application),
        after,
        take: window.take,
      });
      return stores.map((store) => present(grounds, node, store));
    });
    return window.slice((await Promise.all(asked)).flat(), ({ id }) => id);
  }

  async delete(whose: Whose, id: string): Promise<void> {
    const application = await this.applicationOf(whose);
    const [node, storeId] = this.locate(application, id);
    const { isFound } = await node.askAboutRecording({ name: 'deleteDvr', ...idsOf(application), storeId });
    if (!isFound) throw Problem.notFound('DVR store', id);
    const deed = {
      action: 'dvr.delete',
      target: `${whose.vhost}/${whose.application}/${id}`,
      vhostId: application.vhostId,
    };
    await this.database.transaction((manager) => audit(manager, whose.caller, deed));
  }

  async export(whose: Whose, id: string, input: ExportDvrInput): Promise<Recording> {
    const application = await this.applicationOf(whose);
    const { startMs, startAt, durationMs, path } = input;
    const fault = path === undefined ? undefined : pathFault(path);
    if (fault !== undefined) throw Problem.invalid('path', fault);
    if (startMs !== undefined && startAt !== undefined)
      throw Problem.invalid('startAt', 'cannot be given with startMs');
    const range = {
      startMs,
      startAtMs: startAt === undefined ? undefined : Math.max(0, Date.parse(startAt)),
      durationMs,
    };
    const [node, storeId] = this.locate(application, id);
    const { recording } = await node.askAboutRecording({
      name: 'exportDvr',
      ...idsOf(application),
      storeId,
      range,
      path,
    });
    if (!recording) throw Problem.notFound('DVR store', id);
    const deed = {
      action: 'dvr.export',
      target: `${whose.vhost}/${whose.application}/${id}`,
      vhostId: application.vhostId,
      input,
    };
    await this.database.transaction(async (manager) => {
      // So that the caller finds it at once. The node's own report may have come already, and is then newer.
      if (!(await manager.existsBy(RecordingEntity, { id: recording.id })))
        await storeRecordings(manager, node.name, [recording]);
      await audit(manager, whose.caller, deed);
    });
    return this.recordings.present(whose.callerHost, rowOf(node.name, recording));
  }

  private applicationOf({ caller, vhost, application }: Whose): Promise<ApplicationEntity> {
    return findApplication(this.database.reader, caller, vhost, application);
  }

  private locate({ vhostId }: ApplicationEntity, id: string): [FleetNode, string] {
    const found = findHolder(this.fleet.carrying(vhostId), id);
    if (!found) throw Problem.notFound('DVR store on a connected node with the id', id);
    return found;
  }
}

function present(grounds: Grounds, node: FleetNode, { id, version, ...facts }: DvrStoreSummary): DvrStore {
  const site = new Site({ ...grounds, isLive: true, node });
  const path = site.pathOf(`${facts.stream}.${version}`, facts.instance);
  const url = (outlet: SegmentedProtocol | 'player'): string | null =>
    grounds.application.dvr && site.url(outlet, path, { query: 'DVR' });
  const urls = {
    ...NO_URLS,
    hls: url('hls'),
    dash: url('dash'),
    smooth: url('smooth'),
    hds: url('hds'),
    player: url('player'),
  };
  return { id: heldId(node, id), node: node.name, number: version, ...facts, urls };
}
