import { z } from 'zod';

/** `rtmp` covers RTMPS too. */
export const RTMP_TRANSPORTS = ['rtmp', 'rtmpt', 'rtmpe', 'rtmpte'] as const;

export const rtmpConfig = z.object({
  transports: z.array(z.enum(RTMP_TRANSPORTS)),
  /** The shared secret of SecureToken's RTMP challenge. Null for no challenge. */
  challengeSecret: z.string().nullable(),
  /** Names of shared objects, or patterns with `*`. Empty allows none. */
  sharedObjectReadAccess: z.array(z.string()),
  sharedObjectWriteAccess: z.array(z.string()),
});

export type RtmpTransport = (typeof RTMP_TRANSPORTS)[number];
export type RtmpConfig = z.infer<typeof rtmpConfig>;

/** A new application's. */
export const DEFAULT_RTMP: RtmpConfig = {
  transports: [...RTMP_TRANSPORTS],
  challengeSecret: null,
  sharedObjectReadAccess: ['*'],
  sharedObjectWriteAccess: ['*'],
};

/** For an application stored without these settings, which must not serve anything new by itself. */
export const PLAIN_RTMP: RtmpConfig = {
  transports: ['rtmp'],
  challengeSecret: null,
  sharedObjectReadAccess: [],
  sharedObjectWriteAccess: [],
};
