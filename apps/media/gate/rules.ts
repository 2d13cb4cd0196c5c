import { HTTP_STREAMERS } from '#libs/contract/snapshot';
import { matchesSha256 } from '#libs/runtime/secrets';
import type { Application } from '../config/configuration.js';
import type { Admission } from './connection.js';
import { Refusal } from './refusal.js';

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
  if ((protocol === 'hls' || protocol === 'dash') && config.isLive && !config.packetizers.includes(protocol)) {
    return new Refusal('notFound', `The application's packetizers do not include ${protocol}.`);
  }
  return undefined;
}

/** Why a client may not do what it asks, apart from there being room for it. */
export function permission({ visitor, role, address, isOwn }: Admission): Refusal | undefined {
  const { application } = address;
  const { config } = application;
  const refusal = availability(application) ?? protocolRule(application, visitor.protocol);
  if (refusal) return refusal;
  if (role === 'publisher' && !config.isLive && !config.isRecorded) {
    const message = `The application "${config.name}" has the stream type "${config.streamType}", which is not live.`;
    return new Refusal('denied', message);
  }
  if (visitor.protocol === 'download' && config.isLive)
    return new Refusal('notFound', 'A live application serves no files.');
  if (address.isSet && role === 'publisher')
    return new Refusal('badName', 'A name that ends in .smil is an adaptive set.');
  if (role === 'viewer' || isOwn || config.publishKeySha256 === null) return undefined;
  const key = visitor.query.get('key');
  if (!key) return new Refusal('denied', "Publishing needs the application's key: add ?key=KEY to the stream's name.");
  return matchesSha256(key, config.publishKeySha256) ? undefined : new Refusal('denied', 'The publish key is wrong.');
}
