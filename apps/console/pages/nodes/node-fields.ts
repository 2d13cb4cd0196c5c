import type { Input } from '../../api/graphql';
import { type Fields, optionsOf } from '../../forms/field';

/** The API's null is every vhost, and its empty list is none, which ticks alone could not tell apart. */
export interface Assignment {
  carriesAll?: boolean;
  vhosts?: string[] | null;
}

export function assignedVhosts({ carriesAll, vhosts }: Assignment): string[] | null | undefined {
  if (carriesAll === undefined) return vhosts;
  return carriesAll ? null : (vhosts ?? []);
}

export function assignmentFields(vhosts: readonly string[]): Fields<Assignment> {
  return [
    { kind: 'toggle', name: 'carriesAll', label: 'Carry every vhost', help: 'Those that are made later too.' },
    {
      kind: 'choices',
      name: 'vhosts',
      label: 'Vhosts',
      options: optionsOf(vhosts),
      isShown: ({ carriesAll }) => carriesAll !== true,
    },
  ];
}

export function enrolFields(vhosts: readonly string[]): Fields<Input<'EnrolNodeInput'> & Assignment> {
  return [
    { kind: 'text', name: 'name', label: 'Name', isRequired: true, placeholder: 'node2' },
    ...assignmentFields(vhosts),
    {
      kind: 'toggle',
      name: 'isDraining',
      label: 'Start out draining',
      help: 'No viewers are sent to it until you resume it.',
    },
  ];
}
