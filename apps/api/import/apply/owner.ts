import type { ApplicationEntity } from '../../applications/application.entity.js';
import type { ApplicationOwner } from '../../applications/owner.js';
import { IMPORTER, type Kind, type Session } from './session.js';

/** An application that has just been written. */
export interface Owner {
  readonly session: Session;
  readonly vhost: string;
  readonly application: ApplicationEntity;
  readonly isNew: boolean;
}

export function whose({ vhost, application }: Owner): ApplicationOwner {
  return { caller: IMPORTER, vhost, application: application.name };
}

/** What was done in an earlier application of the same name doesn't count. */
export function editIn({ session, vhost, application, isNew }: Owner, kind: Kind, name: string): string | undefined {
  return isNew ? undefined : session.editOf(kind, vhost, application.name, name);
}
