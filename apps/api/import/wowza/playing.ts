import { RTMP_TRANSPORTS } from '#libs/contract/rtmp';
import { TOKEN_ALGORITHMS } from '#libs/contract/security';
import { BUILT_IN_TYPES } from '../../stream-types/built-in.js';
import { readAddresses } from './addresses.js';
import type { Draft } from './draft.js';
import { addAccounts, passwordFile, rtspDoor } from './publishing.js';
import { flagOf, listOf, numberOf } from './values.js';

/** Who may watch. */
export function readPlaying(draft: Draft): void {
  const { input, xml } = draft;
  const domains = listOf(xml.text('Connections/AllowDomains'));
  const allowReferrers = domains.includes('*') ? [] : domains;
  if (allowReferrers.length > 0) {
    draft.needsPerson('AllowDomains is now playing.allowReferrers, which holds for every protocol and not RTMP alone.');
  }
  if (flagOf(xml.text('Connections/AutoAccept')) === false) {
    draft.stop('AutoAccept is false, so only a module let clients in.');
  }
  input.connectionLimit = Math.max(0, numberOf(draft.property('securityPlayMaximumConnections')) ?? 0);
  const challengeSecret = readToken(draft);
  const isSecure =
    flagOf(draft.property('securityPlayRequireSecureConnection', 'requireSecureConnection')) === true ||
    draft.modules.has('ModuleRequireSecureConnection');
  if (isSecure) draft.needsPerson('It required a secure connection, so its RTMP clients must use RTMPE or RTMPTE.');
  const names = (access: string): string[] => listOf(xml.text(`Client/Access/${access}`) ?? '*', /[;,]/);
  input.rtmp = {
    transports: isSecure ? ['rtmpe', 'rtmpte'] : [...RTMP_TRANSPORTS],
    challengeSecret,
    sharedObjectReadAccess: names('SharedObjectReadAccess'),
    sharedObjectWriteAccess: names('SharedObjectWriteAccess'),
  };

  const rtsp = rtspDoor(draft, 'Play');
  input.playing = { ...readAddresses(draft, 'Play'), allowReferrers, requiresLogin: rtsp === 'login' };
  if (rtsp === 'login') {
    addAccounts(draft, passwordFile(draft), 'mayPlay');
    draft.needsPerson('RTSP viewers had to log in, and now all viewers must: see playing.requiresLogin.');
    if (input.secureToken) draft.stop('Its viewers needed both a token and a login, and here either would do.');
  }
  const readable = names('StreamReadAccess');
  if (readable.length > 0 && !readable.includes('*')) {
    draft.stop('StreamReadAccess names streams, which cannot be carried over. playAliases can list them.');
  }
  const hasOpenRtmp = readable.length > 0 && !isSecure && challengeSecret === null;
  reportShutProtocols(draft, shutProtocols(draft), hasOpenRtmp || rtsp !== 'shut');
}

export function shutProtocols(draft: Draft): string[] {
  const isRtmpShut = draft.xml.text('Client/Access/StreamReadAccess') === '';
  return [...(isRtmpShut ? ['RTMP'] : []), ...(rtspDoor(draft, 'Play') === 'shut' ? ['RTSP'] : [])];
}

/** Playing can't be switched off for these here. That lets nobody new in if the same viewers had another way. */
function reportShutProtocols(draft: Draft, shut: string[], hadOtherWay: boolean): void {
  if (shut.length === 0) return;
  const { httpStreamers = [], packetizers = [] } = draft.input;
  const isLive = BUILT_IN_TYPES.get(draft.baseType)?.isLive;
  const hadHttp = httpStreamers.some((format) => !isLive || packetizers.includes(format));
  const fact = `Playing over ${shut.join(' and ')} was off, and cannot be switched off here`;
  if (hadHttp || hadOtherWay) draft.needsPerson(`${fact}. It is open to those who could watch by another protocol.`);
  else draft.stop(`${fact}.`);
}

/** Sets version 2's token, and returns version 1's secret. */
function readToken(draft: Draft): string | null {
  const version = numberOf(draft.property('securitySecureTokenVersion'));
  const sharedSecret = draft.property('securitySecureTokenSharedSecret', 'secureTokenSharedSecret');
  const algorithm = draft.property('securitySecureTokenHashAlgorithm')?.replace(/\D/g, '') ?? '256';
  const prefix = draft.property('securitySecureTokenQueryParametersPrefix') ?? 'wowzatoken';
  const includesClientAddress = flagOf(draft.property('securitySecureTokenIncludeClientIPInHash')) ?? false;
  const challengesRtmp = flagOf(draft.property('securitySecureTokenUseTEAForRTMP'));
  if (draft.property('securitySecureTokenOriginSharedSecret', 'secureTokenOriginSharedSecret')) {
    draft.needsPerson("An edge does not answer its origin's SecureToken challenge. Use the origin's edgeKey.");
  }
  const hasModule = draft.modules.has('ModuleSecureToken');
  if (!hasModule && (version === 0 || (version === undefined && sharedSecret === undefined))) return null;
  if (sharedSecret === undefined || (version ?? 1) > 2) {
    draft.stop('Its SecureToken has no shared secret, or is of an unknown version.');
    return null;
  }
  if (version !== 2) {
    draft.carriedOver("SecureToken's challenge, which guards RTMP alone.");
    return sharedSecret;
  }
  const known = TOKEN_ALGORITHMS.find((each) => each === `SHA-${algorithm}`);
  if (!known) draft.stop('Its SecureToken has an unknown hash algorithm.');
  draft.input.secureToken = { sharedSecret, algorithm: known, prefix, includesClientAddress };
  draft.carriedOver('SecureToken version 2, with its secret.');
  if (challengesRtmp)
    draft.needsPerson('RTMP players answered a challenge, and now need a signed URL like the others.');
  return null;
}
