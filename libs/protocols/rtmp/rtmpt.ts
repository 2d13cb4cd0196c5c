// RTMPT has no published specification. These are the requests that librtmp and ffmpeg make, and Flash Player's `ident`.

export const RTMPT_TYPE = 'application/x-fcs';

/** A request within a tunnel. */
export interface TunnelStep {
  readonly verb: 'send' | 'idle' | 'close';
  readonly id: string;
  readonly sequence: number;
  /** Whether more of the same request's body is to come. */
  readonly isPart?: boolean;
}

export type TunnelCommand = { readonly verb: 'ident' } | { readonly verb: 'open' } | TunnelStep;

/** Undefined for a request that is not RTMPT's. */
export function readTunnelCommand(method = '', target = '', contentType = ''): TunnelCommand | undefined {
  if (method !== 'POST' || !contentType.toLowerCase().startsWith(RTMPT_TYPE)) return undefined;
  const path = target.replace(/^https?:\/\/[^/]*|\?.*$/gs, '');
  if (/^\/fcs\/ident2?$/.test(path)) return { verb: 'ident' };
  if (/^\/open(\/\d*)?$/.test(path)) return { verb: 'open' };
  const [, verb, id = '', sequence] = /^\/(send|idle|close)\/(\w{1,64})\/(\d{1,15})$/.exec(path) ?? [];
  return verb ? { verb: verb as TunnelStep['verb'], id, sequence: Number(sequence) } : undefined;
}

/** A reply's first byte, which tells the client how long to wait: 1, and up to 33 as replies stay empty. */
export function pollingDelay(emptyReplies: number): number {
  const step = Math.min(5, Math.floor(emptyReplies / 10));
  return step === 0 ? 1 : 2 ** step + 1;
}
