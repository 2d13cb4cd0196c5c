import { z } from 'zod';

/** What one licence key allows. A limit of 0 is no limit. */
export const grant = z.object({
  connections: z.int().min(0),
  streams: z.int().min(0),
  /** How far above either limit clients are still let in, with a warning. */
  burstPercent: z.int().min(0),
  expiresAtMs: z.number().nullable(),
});

export type Grant = z.infer<typeof grant>;

export interface Allowance {
  readonly limit: number;
  /** The end of the burst zone. */
  readonly ceiling: number;
}

export interface Entitlement {
  readonly state: 'unlicensed' | 'valid' | 'expired';
  readonly connections: Allowance;
  readonly streams: Allowance;
}

export function isInForce({ expiresAtMs }: Pick<Grant, 'expiresAtMs'>, nowMs: number): boolean {
  return expiresAtMs === null || nowMs < expiresAtMs;
}

/** Keys add up. A node works this out for itself, so a licence expires on time while the API is away. */
export function entitlementOf(grants: readonly Grant[], nowMs: number): Entitlement {
  const valid = grants.filter((each) => isInForce(each, nowMs));
  const allowance = (kind: 'connections' | 'streams'): Allowance => {
    const sum = (of: (each: Grant) => number): number =>
      valid.length === 0 ? Infinity : valid.reduce((total, each) => total + (of(each) || Infinity), 0);
    return {
      limit: sum((each) => each[kind]),
      ceiling: sum((each) => Math.floor((each[kind] * (100 + each.burstPercent)) / 100)),
    };
  };
  const state = grants.length === 0 ? 'unlicensed' : valid.length === 0 ? 'expired' : 'valid';
  return { state, connections: allowance('connections'), streams: allowance('streams') };
}
