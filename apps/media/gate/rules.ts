import { HTTP_STREAMERS, isSegmentedProtocol } from '#libs/contract/snapshot';
import type { Application } from '../config/configuration.js';
import type { Admission } from './connection.js';
import { Refusal } from './refusal.js';
import type { Arrival } from './visitor.js';

/** Why an application takes no client at all, if it doesn't. */
export function availability({ isRemoved, config, vhost, closure }: Application): Refusal | undefined {
  if (isRemoved) return new Refusal('notFound', `There is no application "${config.name}".`);
  return config.isRunning && vhost.config.isRunning ? undefined : new Refusal('unavailable', closure ?? '');
}

/** Why an application doesn't serve a protocol, if it doesn't. */
export function protocolRule({ config }: Application, protocol: Admission['visitor']['protocol']): Refusal | undefined {
  const streamer = HTTP_STREAMERS.find((each) => each === protocol);
  if (streamer && !config.httpStreamers.includes(streamer)) {
    return new Refusal('notFound', `The application's httpStreamers do not include ${protocol}.`);
  }
  if (isSegmentedProtocol(protocol) && config.isLive && !config.packetizers.includes(protocol)) {
    return new Refusal('notFound', `The application's packetizers do not include ${protocol}.`);
  }
  return undefined;
}

/** Why an application doesn't take an RTMP client's transport, if it doesn't. */
export function transportRule({ config }: Application, { transport }: Arrival): Refusal | undefined {
  const { transports } = config.rtmp;
  if (transport === undefined || transports.includes(transport)) return undefined;
  const advice = transports.length > 0 ? ` Use ${transports.map((each) => `${each}://`).join(' or ')}.` : '';
  return new Refusal('denied', `The application's rtmp.transports do not include ${transport}.${advice}`);
}

/** Why nobody may do what a client asks. */
export function permission({ visitor, role, address, isOwn }: Admission): Refusal | undefined {
  const { application } = address;
  const { config } = application;
  const refusal =
    availability(application) ??
    protocolRule(application, visitor.protocol) ??
    (isOwn ? undefined : transportRule(application, visitor.arrival));
  if (refusal) return refusal;
  if (role === 'publisher' && !config.isLive && !config.isRecorded) {
    const message = `The application "${config.name}" has the stream type "${config.streamType}", which is not live.`;
    return new Refusal('denied', message);
  }
  if (visitor.protocol === 'download' && config.isLive)
    return new Refusal('notFound', 'A live application serves no files.');
  if (address.isSet && role === 'publisher')
    return new Refusal('badName', 'A name that ends in .smil or starts with amlst: or ngrp: is an adaptive set.');
  const isClear = role === 'viewer' && !isOwn && visitor.protocol !== 'hls' && visitor.protocol !== 'dash';
  return isClear && config.security.encryption?.allowsClearProtocols === false
    ? new Refusal('denied', 'The application is encrypted, and so plays only over HLS and DASH.')
    : undefined;
}
