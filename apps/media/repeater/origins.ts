import { authorityOf, type NodeAddress } from '#libs/contract/fleet';
import { DEFAULT_INSTANCE } from '#libs/contract/names';
import { readOriginUrl, shownOriginUrl } from '#libs/contract/origin-url';
import type { RelayUrl } from '#libs/contract/relay-url';
import { Refusal } from '../gate/refusal.js';
import type { StreamAddress } from '../gate/stream-address.js';
import { EDGE_KEY_PARAMETER, type LinkRequest } from './link-messages.js';

/** One place that a stream can be asked for. */
export interface Origin {
  /** Equal for two exactly when they are the same in every way. */
  readonly id: string;
  /** With its secrets hidden. Undefined for another node of the same application. */
  readonly shown: string | undefined;
  readonly url: RelayUrl;
  readonly isTrusted: boolean;
  readonly subject: LinkRequest['subject'];
  /** What the link proves that it has. */
  readonly key: string | undefined;
}

export function hasOrigins({ application: { config } }: StreamAddress): boolean {
  return config.isEdge && config.origins.length > 0;
}

export function tooManyAskedFor(limit: number): Refusal {
  return new Refusal('overLimit', `The vhost is at its limit of ${limit} streams that origins are being asked for.`);
}

/** Those of an edge, in order of preference. */
export function configuredOrigins(address: StreamAddress): Origin[] {
  return address.application.config.origins.map(({ url: text, isTrusted }) => {
    const [base = '', query = ''] = text.split(/\?(.*)/s);
    const isKey = (parameter: string): boolean => parameter.startsWith(`${EDGE_KEY_PARAMETER}=`);
    const parameters = query.split('&');
    const passedOn = parameters.filter((parameter) => !isKey(parameter)).join('&');
    const namesInstance = /^\w+:\/\/[^/]*\/[^/]+\/+[^/]/.test(base);
    const url = readOriginUrl(base + (passedOn && `?${passedOn}`), pathOf(address, namesInstance));
    return {
      ...{ id: `${String(isTrusted)} ${text}`, shown: shownOriginUrl(text), url, isTrusted },
      subject: {
        host: url.authority,
        segments: url.path.replace(/\?.*/s, '').split('/').filter(Boolean),
        query: passedOn,
      },
      key: parameters.find(isKey)?.slice(EDGE_KEY_PARAMETER.length + 1),
    };
  });
}

/** Every node that carries an application has its secret, and nobody else has. */
export function peerOrigin(address: StreamAddress, node: NodeAddress): Origin {
  const { name, secret } = address.application.config;
  const id = `rtmp://${authorityOf(node)}/${name}`;
  return { id, shown: undefined, url: readOriginUrl(id), isTrusted: true, subject: address.scope, key: secret };
}

function pathOf({ instance, name }: StreamAddress, hasInstance: boolean): string {
  const parts = name.split('/');
  // Without an instance, a first folder would be taken for one.
  const needsInstance = !hasInstance && (instance !== DEFAULT_INSTANCE || parts.length > 1);
  return [...(needsInstance ? [instance] : []), ...parts]
    .map((part) => encodeURIComponent(part).replace(/^(amlst|ngrp)%3A/, '$1:'))
    .join('/');
}
