import { Injectable } from '@nestjs/common';
import type { NodeCommand } from '#libs/contract/link';
import { DEFAULT_INSTANCE } from '#libs/contract/names';
import {
  type ConnectionReport,
  connectionsIn,
  type Counts as NodeCounts,
  noViewers,
  type Scope,
  type StreamReport,
  viewersIn,
} from '#libs/contract/report';
import { ownedScope, type Principal } from '../access/principal.js';
import { ApplicationEntity } from '../applications/application.entity.js';
import { streamNameOf } from '../applications/stream-names.js';
import { audit } from '../audit/audit.js';
import { Database } from '../database/database.js';
import { Feed } from '../graphql/feed.js';
import { Problem } from '../http/problem.js';
import { Fleet } from '../nodes/fleet.js';
import type { FleetNode } from '../nodes/fleet-node.js';
import { type Page, type PageArgs, PageWindow } from '../schema/paging.js';
import { vhostFilter } from '../vhosts/find-vhost.js';
import { countsOf, secondsSince } from './counts.js';
import type { Connection, Counts, ScopeArgs, ScopePageArgs, Stream, ViewerCounts } from './live.dto.js';
import { warningsOf } from './warnings.js';

const FEED_INTERVAL_MS = 1000;
const NO_VIEWERS = { viewers: noViewers() };

/** What is happening now: counts and streams from the nodes' reports, which come every second, and connections on request. */
@Injectable()
export class LiveService {
  constructor(
    private readonly database: Database,
    private readonly fleet: Fleet,
  ) {}

  /** Turns names into a scope that the caller may see. */
  async scopeOf(caller: Principal, { vhost, application, instance, stream }: ScopeArgs): Promise<Scope> {
    const { vhostId } = await vhostFilter(this.database.reader, caller, vhost);
    if (!application) {
      if (instance ?? stream) throw Problem.invalid('application', 'is required with an instance or a stream');
      return { vhostId };
    }
    if (vhostId === undefined) throw Problem.invalid('vhost', 'is required with an application');
    const found = await this.database.reader.findOneBy(ApplicationEntity, { vhostId, name: application });
    if (!found) throw Problem.notFound('application', application);
    return {
      vhostId,
      applicationId: found.id,
      instance: instance?.normalize() ?? (stream ? DEFAULT_INSTANCE : undefined),
      stream: stream ? streamNameOf(stream) : undefined,
    };
  }

  async counts(caller: Principal, args: ScopeArgs): Promise<Counts> {
    return this.countsIn(await this.scopeOf(caller, args));
  }

  countsIn(scope: Scope): Counts {
    this.fleet.checkView();
    const { startedAtMs, ...counts } = countsOf(this.fleet, scope);
    return {
      ...counts,
      since: new Date(startedAtMs).toISOString(),
      connections: connectionsIn(counts),
      viewers: presentViewers(counts),
    };
  }

  async followCounts(caller: Principal, args: ScopeArgs): Promise<Feed<Counts>> {
    const scope = await this.scopeOf(caller, args);
    this.fleet.checkView();
    return new Feed((push, fail) => {
      const tell = (): void => (this.fleet.outage ? fail(this.fleet.outage) : push(this.countsIn(scope)));
      push(this.countsIn(scope));
      const timer = setInterval(tell, FEED_INTERVAL_MS);
      return () => clearInterval(timer);
    });
  }

  async streams(caller: Principal, args: ScopePageArgs): Promise<Page<Stream>> {
    return this.streamsIn(await this.scopeOf(caller, args), args);
  }

  streamsIn(scope: Scope, args: PageArgs): Page<Stream> {
    this.fleet.checkView();
    const streams = this.fleet.nodes.flatMap((node) =>
      (node.report?.streamsIn(scope) ?? []).map((stream) => presentStream(node, stream)),
    );
    return new PageWindow(args).slice(streams, (each) =>
      [each.vhost, each.application, each.instance, each.name, each.node].join('\0'),
    );
  }

  async connections(caller: Principal, args: ScopePageArgs): Promise<Page<Connection>> {
    const window = new PageWindow(args);
    const found = await this.ask({
      name: 'list',
      scope: await this.scopeOf(caller, args),
      afterId: window.after,
      take: window.take,
    });
    return window.slice(found.map(presentConnection), ({ id }) => id);
  }

  async disconnect(caller: Principal, connectionId: string): Promise<void> {
    const [found] = await this.ask({ name: 'disconnect', scope: ownedScope(caller), connectionId });
    if (!found) throw Problem.notFound('connection', connectionId);
    const { vhostId, application, instance, stream, role, remoteAddress } = found;
    const input = { application, instance, stream, role, remoteAddress };
    await this.database.transaction((manager) =>
      audit(manager, caller, { action: 'connection.disconnect', target: connectionId, vhostId, input }),
    );
  }

  /** Of every node that carries the scope's vhost. */
  async ask(command: NodeCommand): Promise<(ConnectionReport & { node: string })[]> {
    this.fleet.checkView();
    const { vhostId } = command.scope;
    const nodes = this.fleet.nodes.filter((node) => vhostId === undefined || node.carries(vhostId));
    const answers = nodes.map(async (node) =>
      (await node.ask(command)).map((found) => ({ ...found, node: node.name })),
    );
    return (await Promise.all(answers)).flat();
  }
}

function presentViewers(counts: Pick<NodeCounts, 'viewers'>): ViewerCounts {
  return { ...counts.viewers, total: viewersIn(counts) };
}

function presentStream(node: FleetNode, report: StreamReport): Stream {
  const { vhost, application, instance, stream: name, publisher, bitsPerSecond, video, audio } = report;
  return {
    vhost,
    application,
    instance,
    name,
    node: node.name,
    isPublishing: publisher !== undefined,
    title: report.title ?? null,
    origin: report.origin ?? null,
    publisherId: report.origin === undefined ? (publisher?.connectionId ?? null) : null,
    publisherAddress: report.origin === undefined ? (publisher?.address ?? null) : null,
    uptimeSeconds: publisher ? secondsSince(publisher.startedAtMs) : 0,
    bitsPerSecond,
    video: video
      ? {
          codec: video.codec,
          width: video.width ?? null,
          height: video.height ?? null,
          frameRate: video.frameRate,
          keyFrameIntervalSeconds: video.keyFrameIntervalSeconds ?? null,
        }
      : null,
    audio: audio
      ? { codec: audio.codec, sampleRate: audio.sampleRate ?? null, channels: audio.channels ?? null }
      : null,
    viewers: presentViewers(node.report?.countsOf(report) ?? NO_VIEWERS),
    warnings: warningsOf(report),
  };
}

function presentConnection(report: ConnectionReport & { node: string }): Connection {
  const {
    id,
    node,
    vhost,
    application,
    instance,
    stream,
    role,
    protocol,
    remoteAddress,
    userAgent,
    referrer,
    bytesIn,
    bytesOut,
  } = report;
  const startedAt = new Date(report.startedAtMs).toISOString();
  return {
    id,
    node,
    vhost,
    application,
    instance,
    stream,
    role,
    protocol,
    transport: report.transport ?? null,
    remoteAddress,
    userAgent,
    referrer,
    startedAt,
    bytesIn,
    bytesOut,
  };
}
