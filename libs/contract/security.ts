import { z } from 'zod';

export const ROLES_OF_CLIENTS = ['publisher', 'viewer'] as const;
export const LOGIN_METHODS = ['digest', 'basic'] as const;
export const SECOND_PUBLISHER_POLICIES = ['refuse', 'replace'] as const;
export const TOKEN_ALGORITHMS = ['SHA-256', 'SHA-384', 'SHA-512'] as const;
export const HLS_METHODS = ['aes-128', 'sample-aes', 'cenc', 'cbcs'] as const;
export const DASH_METHODS = ['cenc', 'cbcs'] as const;
export const KEY_SOURCES = ['server', 'files', 'module', 'cpix'] as const;
export const DRM_SYSTEMS = ['widevine', 'playready', 'fairplay'] as const;

/** Wowza's. It is part of what is stored for a password, and so can never change. */
export const LOGIN_REALM = 'Streaming Server';

/** An encoder may give a stream's key in place of its name, so no stream may have a name like one. */
export const STREAM_KEY_PREFIX = 'sk_';
export const STREAM_KEY = /sk_[\da-f]{24,}/i;

const texts = z.array(z.string());

/** An empty list of what is allowed allows all. */
const places = z.object({ allowAddresses: texts, denyAddresses: texts, allowCountries: texts, denyCountries: texts });

const publishing = places.extend({
  asksForLogin: z.boolean(),
  onSecondPublisher: z.enum(SECOND_PUBLISHER_POLICIES),
});

const playing = places.extend({
  allowReferrers: texts,
  denyReferrers: texts,
  allowsNoReferrer: z.boolean(),
  requiresLogin: z.boolean(),
});

const secureToken = z.object({
  sharedSecret: z.string(),
  previousSecret: z.string().nullable(),
  algorithm: z.enum(TOKEN_ALGORITHMS),
  prefix: z.string(),
  includesClientAddress: z.boolean(),
});

/** `isTrusted` says whether the operator gave it, and so it may be at any address. */
const url = z.object({ url: z.string(), isTrusted: z.boolean() });

const authCallback = url.extend({ roles: z.array(z.enum(ROLES_OF_CLIENTS)), timeoutMs: z.int(), secret: z.string() });

const keyService = url.extend({ authorization: z.string().nullable(), systems: z.array(z.enum(DRM_SYSTEMS)) });

const encryption = z.object({
  hls: z.enum(HLS_METHODS),
  dash: z.enum(DASH_METHODS),
  /** 0 for one key throughout. */
  rotationSegments: z.int().min(0),
  keySource: z.enum(KEY_SOURCES),
  keyService: keyService.nullable(),
  allowsClearProtocols: z.boolean(),
});

/** An application's rules. */
export const security = z.object({
  publishing,
  playing,
  loginMethod: z.enum(LOGIN_METHODS),
  secureToken: secureToken.nullable(),
  authCallback: authCallback.nullable(),
  /** A null target refuses the name. */
  playAliases: z.array(z.object({ pattern: z.string(), target: z.string().nullable() })),
  pullAliases: z.array(url.extend({ pattern: z.string() })),
  encryption: encryption.nullable(),
});

/** A node never holds a key itself. One that has been rotated has an end. */
export const hashedKey = z.object({ sha256: z.string().length(64), expiresAtMs: z.number().optional() });

export const streamKeyConfig = z.object({ instance: z.string(), stream: z.string(), keys: z.array(hashedKey) });

/** A named publisher, with what Adobe's login and the digest login each derive from its password. */
export const accountConfig = z.object({
  username: z.string(),
  salt: z.string(),
  adobeSecret: z.string(),
  digestSecret: z.string(),
  mayPublish: z.boolean(),
  mayPlay: z.boolean(),
});

/** In PEM. */
export const certificateConfig = z.object({ names: texts, chain: z.string(), privateKey: z.string() });

export type Security = z.infer<typeof security>;
export type Places = z.infer<typeof places>;
export type SecureToken = z.infer<typeof secureToken>;
export type AuthCallback = z.infer<typeof authCallback>;
export type Encryption = z.infer<typeof encryption>;
export type KeyService = z.infer<typeof keyService>;
export type HashedKey = z.infer<typeof hashedKey>;
export type StreamKeyConfig = z.infer<typeof streamKeyConfig>;
export type AccountConfig = z.infer<typeof accountConfig>;
export type CertificateConfig = z.infer<typeof certificateConfig>;

const ANYWHERE: Places = { allowAddresses: [], denyAddresses: [], allowCountries: [], denyCountries: [] };

export const NO_RULES: Security = {
  publishing: { ...ANYWHERE, asksForLogin: true, onSecondPublisher: 'refuse' },
  playing: { ...ANYWHERE, allowReferrers: [], denyReferrers: [], allowsNoReferrer: false, requiresLogin: false },
  loginMethod: 'digest',
  secureToken: null,
  authCallback: null,
  playAliases: [],
  pullAliases: [],
  encryption: null,
};

/** It travels unescaped in Adobe's login, where ffmpeg has room for 49 bytes. */
export const USERNAME = /^[\w.@-]{1,48}$/;

export function hasCountryRules({ allowCountries, denyCountries }: Places): boolean {
  return allowCountries.length + denyCountries.length > 0;
}
