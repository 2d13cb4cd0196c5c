import { type ConnectionReport, connectionsIn, type Counts, viewersIn } from '#libs/contract/report';
import { HTTP_STREAMERS } from '#libs/contract/snapshot';
import { secondsSince } from '../live/counts.js';

/** A vhost, application, instance or stream, with those below it that are in use. */
export interface Branch {
  readonly name: string;
  readonly counts: Counts;
  readonly isLoaded: boolean;
  readonly children: readonly Branch[];
  readonly connectionLimit?: number;
  /** Of an instance, for `/serverinfo`. */
  readonly connections?: readonly ConnectionReport[];
}

// In all of these the order of the elements matters: scripts pick them by position.

export function connectionCounts(server: Branch): object {
  const running = (branch: Branch): object => ({ ...uptime(branch), ...totals(branch), ...rates(branch) });
  return {
    ...totals(server),
    ...rates(server),
    VHost: server.children.map((vhost) => ({
      Name: vhost.name,
      ...uptime(vhost),
      ConnectionsLimit: vhost.connectionLimit,
      ...running(vhost),
      Application: vhost.children.map((application) => ({
        Name: application.name,
        Status: 'loaded',
        ...running(application),
        ApplicationInstance: application.children.map((instance) => ({
          Name: formEncoded(instance.name),
          ...running(instance),
          Stream: instance.children.map((stream) => ({ Name: formEncoded(stream.name), ...sessions(stream, 'S') })),
        })),
      })),
    })),
  };
}

export function flatConnectionCounts(server: Branch): object {
  const streams = server.children.flatMap((vhost) =>
    vhost.children.flatMap((application) =>
      application.children.flatMap((instance) =>
        instance.children.map((stream) => ({
          '@vhostName': vhost.name,
          '@applicationName': application.name,
          '@appInstanceName': formEncoded(instance.name),
          '@streamName': formEncoded(stream.name),
          ...sessions(stream, '@s'),
        })),
      ),
    ),
  );
  return { Stream: streams };
}

export function serverInfo(server: Branch): object {
  return {
    VHost: server.children.map((vhost) => ({
      Name: vhost.name,
      ...uptime(vhost),
      ConnectionsLimit: vhost.connectionLimit,
      ...totals(vhost),
      Application: vhost.children.map((application) => ({
        Name: application.name,
        Status: application.isLoaded ? 'loaded' : 'unloaded',
        ...(application.isLoaded && { ...uptime(application), ...totals(application) }),
        ApplicationInstance: application.children.map(instanceInfo),
      })),
    })),
  };
}

function instanceInfo(instance: Branch): object {
  const { counts, connections = [] } = instance;
  const { rtmp, rtsp, push } = counts.viewers;
  const rtpSessions = connections.filter(({ protocol }) => /^(rtsp|rtp|mpegts)$/.test(protocol));
  const rtpPublishers = rtpSessions.filter(({ role }) => role === 'publisher').length;
  const [overRtmp, overRtp] = [Math.max(0, counts.publishers - rtpPublishers) + rtmp + push, rtpPublishers + rtsp];
  return {
    Name: formEncoded(instance.name),
    ...uptime(instance),
    ...totals(instance),
    RTMPConnectionCount: overRtmp,
    RTPConnectionCount: overRtp,
    CupertinoConnectionCount: counts.viewers.hls,
    SmoothConnectionCount: counts.viewers.smooth,
    SanJoseConnectionCount: counts.viewers.hds,
    RTMPSessionCount: overRtmp,
    HTTPSessionCount: viewersIn(counts) - rtmp - rtsp - push,
    RTPSessionCount: overRtp,
    Client: connections
      .filter(({ protocol }) => /^(rtmp|push|icecast|channel|transcoder)$/.test(protocol))
      .map(rtmpClient),
    HTTPSession: connections
      .filter(({ protocol }) => HTTP_STREAMERS.some((each) => each === protocol))
      .map(httpSession),
    RTPSession: rtpSessions.map(rtpSession),
  };
}

function rtmpClient(connection: ConnectionReport): object {
  const { id, transport, uri, userAgent, port, lastActiveAtMs, bytesIn, bytesOut } = connection;
  return {
    ClientId: id,
    FlashVersion: userAgent,
    ...origin(connection),
    Protocol: transport ?? connection.protocol,
    IsSSL: /^rtmp\w*s:/.test(uri),
    IsEncrypted: transport === 'rtmpe' || transport === 'rtmpte',
    Port: port,
    LastValidateTime: lastActiveAtMs,
    IoSessionBytesSent: bytesOut,
    IoSessionBytesReceived: bytesIn,
    IoSessionLastIo: lastActiveAtMs,
    IoBytesSent: bytesOut,
    IoBytesReceived: bytesIn,
  };
}

const SESSION_TYPES: Partial<Record<string, string>> = { hls: 'cupertino', dash: 'mpegdash', hds: 'sanjose' };

function httpSession(connection: ConnectionReport): object {
  const { id, protocol, port, lastActiveAtMs, bytesIn, bytesOut } = connection;
  return {
    SessionId: id,
    ...origin(connection),
    Protocol: 'http',
    SessionType: SESSION_TYPES[protocol] ?? protocol,
    Port: port,
    IoBytesSent: bytesOut,
    IoBytesReceived: bytesIn,
    IoLastRequest: lastActiveAtMs,
  };
}

function rtpSession(connection: ConnectionReport): object {
  const { id, port, bytesIn, bytesOut } = connection;
  return { SessionId: id, ...origin(connection), Port: port, IoBytesSent: bytesOut, IoBytesReceived: bytesIn };
}

function origin({ remoteAddress, referrer, query, startedAtMs, uri }: ConnectionReport): object {
  return {
    IpAddress: remoteAddress,
    Referrer: referrer,
    QueryString: query,
    TimeRunning: secondsSince(startedAtMs).toFixed(3),
    DateStarted: new Date(startedAtMs).toISOString(),
    URI: uri,
  };
}

function uptime({ counts }: Branch): object {
  return { TimeRunning: secondsSince(counts.startedAtMs).toFixed(3) };
}

function totals({ counts }: Branch): object {
  return {
    ConnectionsCurrent: connectionsIn(counts),
    ConnectionsTotal: counts.accepted + counts.rejected,
    ConnectionsTotalAccepted: counts.accepted,
    ConnectionsTotalRejected: counts.rejected,
  };
}

function rates({ counts }: Branch): object {
  return {
    MessagesInBytesRate: counts.bytesInPerSecond.toFixed(1),
    MessagesOutBytesRate: counts.bytesOutPerSecond.toFixed(1),
  };
}

/** Wowza doesn't count HTTP-FLV, downloads or push targets, which go with RTMP's so that the total adds up. */
function sessions({ counts }: Branch, initial: 'S' | '@s'): object {
  const { rtmp, rtsp, flv, download, push, hls, dash, smooth, hds } = counts.viewers;
  const byKind = {
    Flash: rtmp + flv + download + push,
    Cupertino: hls,
    SanJose: hds,
    Smooth: smooth,
    RTSP: rtsp,
    MPEGDash: dash,
    Total: viewersIn(counts),
  };
  return Object.fromEntries(Object.entries(byKind).map(([kind, count]) => [`${initial}essions${kind}`, count]));
}

function formEncoded(name: string): string {
  return new URLSearchParams({ '': name }).toString().slice(1);
}
