import { createContext, use } from 'react';

export type Permission = `${Subject}:${'read' | 'write'}`;
type Subject =
  | 'account'
  | 'application'
  | 'audit'
  | 'certificate'
  | 'content'
  | 'event'
  | 'key'
  | 'licence'
  | 'metrics'
  | 'node'
  | 'recording'
  | 'relay'
  | 'settings'
  | 'stream'
  | 'stream-type'
  | 'token'
  | 'usage'
  | 'user'
  | 'vhost'
  | 'webhook';

export interface Session {
  readonly username: string;
  readonly role: string;
  /** A tenant's own. Null for the operator's staff. */
  readonly vhost: string | null;
  readonly permissions: readonly string[];
}

export const SessionContext = createContext<Session | undefined>(undefined);
export const VhostContext = createContext<string | undefined>(undefined);

export function useSession(): Session {
  const session = use(SessionContext);
  if (!session) throw new Error('Nobody is logged in.');
  return session;
}

/** Only decides what is shown. The API decides what is done. */
export function useCan(permission: Permission | undefined): boolean {
  const { permissions } = useSession();
  return permission === undefined || permissions.includes(permission);
}

/** Whether the user is of the operator's staff, and so of no vhost. */
export function useIsOperator(): boolean {
  return useSession().vhost === null;
}

/** A tenant's own vhost, or the one that the operator chose. Undefined for all of them. */
export function useChosenVhost(): string | undefined {
  return use(VhostContext);
}

/** For a page whose route has the scope `vhost`, where there always is one. */
export function useVhost(): string {
  const vhost = useChosenVhost();
  if (vhost === undefined) throw new Error('This page needs a vhost.');
  return vhost;
}
