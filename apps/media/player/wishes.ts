import type { ApplicationConfig } from '#libs/contract/snapshot';
import type { Application } from '../config/configuration.js';
import { Refusal } from '../gate/refusal.js';
import { protocolRule } from '../gate/rules.js';
import { readQuery } from '../gate/visitor.js';
import { EMBEDDER_PARAMETER } from './embedding.js';

const PROTOCOLS = ['hls', 'llhls', 'dash'] as const;
export type PlayerProtocol = (typeof PROTOCOLS)[number];

const OWN_PARAMETER = new RegExp(`^(protocol|autoplay|muted|${EMBEDDER_PARAMETER})(=|$)`);

/** What the page's query asks of the player itself. */
export interface Wishes {
  readonly protocol: string | null;
  readonly autoplays: boolean;
  readonly isMuted: boolean;
  /** The rest, untouched, as a token signs its very bytes. */
  readonly streamQuery: string;
}

export function readWishes(query: string): Wishes {
  const given = readQuery([query]);
  const isOn = (name: string): boolean => !/^(0|false)$/i.test(given.get(name) ?? '0');
  const others = query.split('&').filter((parameter) => !OWN_PARAMETER.test(parameter));
  return {
    protocol: given.get('protocol'),
    autoplays: isOn('autoplay'),
    isMuted: isOn('muted'),
    streamQuery: others.join('&'),
  };
}

/** The one that was asked for, or else the best that the application serves to this browser. */
export function chooseProtocol(application: Application, asked: string | null, userAgent: string): PlayerProtocol {
  if (asked) {
    const protocol = PROTOCOLS.find((each) => each === asked.toLowerCase());
    if (!protocol) throw new Refusal('badName', `protocol must be one of ${PROTOCOLS.join(', ')}.`);
    return protocol;
  }
  if (protocolRule(application, 'dash')) return 'llhls';
  const lacksDash = /iPhone|iPod/.test(userAgent);
  return protocolRule(application, 'hls') || (hlsNeedsDrm(application.config) && !lacksDash) ? 'dash' : 'llhls';
}

/** hls.js decrypts samples by itself only in MPEG-TS, while dash.js has ClearKey. */
function hlsNeedsDrm({ security: { encryption }, properties }: ApplicationConfig): boolean {
  if (!encryption || encryption.hls === 'aes-128' || encryption.keySource === 'files') return false;
  const { hlsContainer, hlsPartMilliseconds } = properties;
  const isTs = hlsContainer === 'auto' ? hlsPartMilliseconds === 0 : hlsContainer === 'ts';
  return encryption.hls !== 'sample-aes' || !isTs;
}
