import { type Field, optionsOf } from '../../forms/field';

/** Asks whether a new thing is a vhost's or the server's. A tenant, who has no vhosts to choose from, is not asked. */
export function ownerFields(vhosts: readonly string[] | undefined, help: string): Field<{ vhost?: string | null }>[] {
  if (!vhosts) return [];
  return [
    {
      kind: 'select',
      name: 'vhost',
      label: 'Vhost',
      placeholder: 'The whole server',
      options: optionsOf(vhosts),
      help,
    },
  ];
}
