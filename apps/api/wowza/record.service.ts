import { Injectable } from '@nestjs/common';
import { checkPermission, ownedScope, type Principal } from '../access/principal.js';
import { streamNameOf } from '../applications/stream-names.js';
import { Database } from '../database/database.js';
import { Problem } from '../http/problem.js';
import { LiveService } from '../live/live.service.js';
import { StartRecorderInput } from '../recorders/recorder.dto.js';
import { RecorderEntity } from '../recorders/recorder.entity.js';
import { RecordersService } from '../recorders/recorders.service.js';
import { checked } from '../schema/checked.js';
import { chosenVhostName } from '../vhosts/find-vhost.js';
import { type PageRow, recordPage } from './record-page.js';
import type { RecordQuery } from './record-query.js';

const MAX_ROWS = 500;

/** Wowza's Live Stream Record provider, over our recorders. */
@Injectable()
export class RecordService {
  constructor(
    private readonly database: Database,
    private readonly recorders: RecordersService,
    private readonly live: LiveService,
  ) {}

  async page(caller: Principal, query: RecordQuery): Promise<string> {
    return recordPage(await this.rowsOf(caller), await chosenVhostName(this.database.reader, caller, query.vhost));
  }

  async act(caller: Principal, query: RecordQuery): Promise<void> {
    checkPermission(caller, 'recording:write');
    const { target, recorder, action } = query;
    const owner = {
      caller,
      vhost: await chosenVhostName(this.database.reader, caller, query.vhost),
      application: target.application,
    };
    const which = { instance: target.instance, stream: streamNameOf(target.stream) };
    if (recorder) await this.recorders.start(owner, await checked(StartRecorderInput, recorder), true);
    else if (action === 'stoprecording') await this.recorders.stop(owner, which);
    else if (action === 'splitrecordingnow') await this.recorders.split(owner, which);
    else
      throw Problem.invalid(
        'action',
        'must be startRecording, startRecordingSegmentBy…, splitRecordingNow or stopRecording',
      );
  }

  private async rowsOf(caller: Principal): Promise<PageRow[]> {
    const streams = caller.permissions.includes('stream:read')
      ? (await this.live.streams(caller, { limit: MAX_ROWS })).items
      : [];
    const query = {
      where: ownedScope(caller),
      relations: { application: { vhost: true } },
      order: { id: 'ASC' },
      take: MAX_ROWS,
    } as const;
    const rows = new Map<string, PageRow>();
    const add = (
      vhost: string,
      application: string,
      instance: string,
      stream: string,
      facts: Partial<PageRow>,
    ): void => {
      const key = [vhost, application, instance, stream].join('/');
      rows.set(key, {
        vhost,
        application,
        instance,
        stream,
        isLive: false,
        hasRecorder: false,
        ...rows.get(key),
        ...facts,
      });
    };
    for (const { vhost, application, instance, name, isPublishing } of streams) {
      if (isPublishing) add(vhost, application, instance, name, { isLive: true });
    }
    for (const { application, instance, stream } of await this.database.reader.find(RecorderEntity, query)) {
      add(application?.vhost?.name ?? '', application?.name ?? '', instance, stream, { hasRecorder: true });
    }
    return [...rows.values()];
  }
}
