import type { Application } from '../applications/application.dto.js';
import { rangesOfPattern } from '../wowza/address-patterns.js';
import { changesIn, type Given, wordsOf } from './given.js';

export const CANNOT_ENFORCE = 'cannot be enforced here, so nothing was changed';
const METHODS = ['none', 'digest', 'basic', 'block'];

export function securityConfigOf(application: Application): Record<string, string | number | boolean> {
  const { publishKeyRequired, publishing, playing, loginMethod, secureToken: token, rtmp } = application;
  const list = (addresses: string[] = []): string => addresses.join(',');
  return {
    secureTokenVersion: token ? 2 : rtmp.challengeSecret === null ? 0 : 1,
    clientStreamWriteAccess: '*',
    publishRequirePassword: publishKeyRequired,
    publishAuthenticationMethod: publishKeyRequired ? loginMethod : 'none',
    publishIPBlackList: list(publishing.denyAddresses),
    publishIPWhiteList: list(publishing.allowAddresses),
    publishBlockDuplicateStreamNames: publishing.onSecondPublisher !== 'replace',
    playMaximumConnections: application.connectionLimit,
    playAuthenticationMethod: playing.requiresLogin ? loginMethod : 'none',
    playIPBlackList: list(playing.denyAddresses),
    playIPWhiteList: list(playing.allowAddresses),
    secureTokenSharedSecret: (token ? token.sharedSecret : rtmp.challengeSecret) ?? '',
    secureTokenUseTEAForRTMP: token !== null && rtmp.challengeSecret !== null,
    secureTokenIncludeClientIPInHash: token?.includesClientAddress ?? false,
    secureTokenHashAlgorithm: token?.algorithm ?? '',
    secureTokenQueryParametersPrefix: token?.prefix ?? '',
  };
}

/** Every field here shuts someone out, so one that has no counterpart is refused. */
export function readSecurityConfig(given: Given, present: Application | undefined, takesPublishers: boolean): object {
  const [publishMethod, playMethod] = [methodOf(given, 'publish'), methodOf(given, 'play')];
  if (playMethod === 'block') throw given.invalid('playAuthenticationMethod', `"block" ${CANNOT_ENFORCE}`);
  checkAccess(given, 'clientStreamWriteAccess', takesPublishers);
  if (publishMethod === 'block' && takesPublishers)
    given.remark('publishAuthenticationMethod', 'is not blocked: RTSP encoders need a key or a login, as RTMP ones do');
  if (given.text('publishPasswordFile'))
    given.remark('publishPasswordFile', "is not read: the application's publishers and the vhost's may all publish");

  const refusesSecond = given.flag('publishBlockDuplicateStreamNames');
  const input = {
    publishKeyRequired: readPublishLogin(given, publishMethod, present),
    loginMethod: loginMethodOf(publishMethod, playMethod, present),
    connectionLimit: given.number('playMaximumConnections'),
    publishing: changesIn({
      ...readAddresses(given, 'publish'),
      onSecondPublisher: refusesSecond === undefined ? undefined : refusesSecond ? 'refuse' : 'replace',
    }),
    playing: changesIn({ ...readAddresses(given, 'play'), requiresLogin: playMethod && playMethod !== 'none' }),
    ...readToken(given, present),
  };
  const [unknown] = given.unread;
  if (unknown !== undefined) throw given.invalid(unknown, CANNOT_ENFORCE);
  return input;
}

/** Wowza's lists of the streams that clients may read or write. */
export function checkAccess(given: Given, name: string, isOfUse: boolean): void {
  if ((given.text(name) ?? '*') !== '*' && isOfUse) throw given.invalid(name, `anything but * ${CANNOT_ENFORCE}`);
}

function methodOf(given: Given, verb: 'publish' | 'play'): string | undefined {
  const name = `${verb}AuthenticationMethod`;
  const method = given.text(name)?.toLowerCase() || undefined;
  if (method && !METHODS.includes(method)) throw given.invalid(name, `must be one of ${METHODS.join(', ')}`);
  return method;
}

/** We have one method for encoders and players, so it is `basic` only where neither is to use `digest`. */
function loginMethodOf(
  publish: string | undefined,
  play: string | undefined,
  present?: Application,
): string | undefined {
  if (publish === undefined && play === undefined) return undefined;
  const now = present && securityConfigOf(present);
  const methods = [publish ?? now?.publishAuthenticationMethod, play ?? now?.playAuthenticationMethod];
  return ['digest', 'basic'].find((method) => methods.includes(method));
}

/** Wowza has a switch for RTMP and one for RTSP. We have one for both, which is on while either of those is. */
function readPublishLogin(given: Given, method: string | undefined, present?: Application): boolean | undefined {
  const forRtmp = given.flag('publishRequirePassword');
  const forRtsp = method === undefined ? undefined : method !== 'none';
  if (forRtmp === undefined && forRtsp === undefined) return undefined;
  const isRequired =
    (forRtmp ?? present?.publishKeyRequired ?? true) || (forRtsp ?? present?.publishKeyRequired ?? false);
  if (isRequired && forRtmp === false && method !== 'block')
    given.remark('publishRequirePassword', 'stays on until publishAuthenticationMethod is none too');
  return isRequired;
}

function readAddresses(given: Given, verb: 'publish' | 'play'): object {
  const read = (name: string): string[] | undefined => {
    const text = given.text(name);
    return text === undefined ? undefined : wordsOf(text).flatMap(rangesOf);
  };
  return { allowAddresses: read(`${verb}IPWhiteList`), denyAddresses: read(`${verb}IPBlackList`) };
}

/** What is no pattern is left for the service to refuse. */
function rangesOf(pattern: string): string[] {
  return rangesOfPattern(pattern) ?? [pattern];
}

/** Version 1 is the RTMP challenge, and version 2 signed URLs, with the challenge if TEA is asked for. */
function readToken(given: Given, present: Application | undefined): object {
  const now = present && securityConfigOf(present);
  const changed = {
    version: given.number('secureTokenVersion'),
    secret: given.secret('secureTokenSharedSecret'),
    usesTea: given.flag('secureTokenUseTEAForRTMP'),
  };
  const hashing = changesIn({
    algorithm: given.text('secureTokenHashAlgorithm')?.toUpperCase() || undefined,
    prefix: given.text('secureTokenQueryParametersPrefix') || undefined,
    includesClientAddress: given.flag('secureTokenIncludeClientIPInHash'),
  });
  if (!changesIn(changed)) return { secureToken: present?.secureToken ? hashing : undefined };
  const {
    version = now?.secureTokenVersion ?? 0,
    secret = now?.secureTokenSharedSecret,
    usesTea = now?.secureTokenUseTEAForRTMP,
  } = changed;
  if (![0, 1, 2].includes(Number(version))) throw given.invalid('secureTokenVersion', 'must be 0, 1 or 2');
  if (version === 0 && (changed.secret || changed.usesTea))
    throw given.invalid('secureTokenVersion', 'must be 1 or 2 for a shared secret to guard anything');
  if (version !== 0 && !secret) given.required('secureTokenSharedSecret');
  return {
    secureToken: version === 2 ? { sharedSecret: secret, ...hashing } : null,
    rtmp: { challengeSecret: version === 1 || (version === 2 && usesTea) ? secret : null },
  };
}
