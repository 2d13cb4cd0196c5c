import { Injectable } from '@nestjs/common';
import type { TranscodeReport } from '#libs/contract/transcoder';
import type { Principal } from '../access/principal.js';
import type { ScopePageArgs } from '../live/live.dto.js';
import { LiveService } from '../live/live.service.js';
import { Fleet } from '../nodes/fleet.js';
import { type Page, PageWindow } from '../schema/paging.js';
import type { Transcode } from './transcode.dto.js';

/** What is being transcoded now, from the nodes' reports. */
@Injectable()
export class TranscodesService {
  constructor(
    private readonly live: LiveService,
    private readonly fleet: Fleet,
  ) {}

  async list(caller: Principal, args: ScopePageArgs): Promise<Page<Transcode>> {
    const scope = await this.live.scopeOf(caller, args);
    this.fleet.checkView();
    const transcodes = this.fleet.nodes.flatMap(({ name, report }) =>
      (report?.transcodesIn(scope) ?? []).map((transcode) => present(name, transcode)),
    );
    return new PageWindow(args).slice(transcodes, (each) =>
      [each.vhost, each.application, each.instance, each.stream, each.node].join('\0'),
    );
  }
}

function present(node: string, report: TranscodeReport): Transcode {
  const { vhost, application, instance, stream, template, state, problem } = report;
  const { restarts, lagMs, skippedFrames, renditions, groups } = report;
  const startedAt = new Date(report.startedAtMs).toISOString();
  return {
    node,
    vhost,
    application,
    instance,
    stream,
    template,
    state,
    problem,
    startedAt,
    restarts,
    lagMs,
    skippedFrames,
    renditions,
    groups,
  };
}
