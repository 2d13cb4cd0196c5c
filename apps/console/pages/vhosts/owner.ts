import { useVhostNames } from '../../api/names';
import { useChosenVhost, useIsOperator, useSession } from '../../shell/session';
import type { Column } from '../../ui/table';

/** The vhosts that the caller may give a thing to. Undefined for a tenant, whose things are always its own vhost's. */
export function useOwners(): string[] | undefined {
  const names = useVhostNames().data?.map(({ name }) => name) ?? [];
  return useIsOperator() ? names : undefined;
}

/** Only for a list that mixes several vhosts' things. */
export function useOwnerColumn<Item extends { vhost: string | null }>(): Column<Item> | false {
  const [chosen, session] = [useChosenVhost(), useSession()];
  return (chosen ?? session.vhost) === null && { title: 'Vhost', cell: ({ vhost }) => vhost ?? 'Whole server' };
}
