import type { ReactNode } from 'react';
import type { Fields } from '../../forms/field';
import { SettingsCard } from '../../forms/settings-card';
import { type Application, change, type Changes } from './application';
import { rethrowWithin } from './rethrow-within';

interface Props {
  readonly of: Application;
  readonly title: string;
  readonly description?: ReactNode;
  readonly fields: Fields<Changes>;
}

/** A card with some of an application's settings. */
export function Settings({ of: application, ...card }: Props): ReactNode {
  return (
    <SettingsCard<Changes>
      {...card}
      permission="application:write"
      edits={application}
      submit={(input, version) => change(application, input, version)}
    />
  );
}

interface PartProps<Part extends keyof Changes> extends Omit<Props, 'fields'> {
  readonly part: Part;
  readonly fields: Fields<NonNullable<Changes[Part]>>;
}

/** A card with one group of them, which then needs no heading of its own. */
export function PartSettings<Part extends 'properties' | 'playing' | 'captions' | 'rtmp' | 'accessLog'>({
  of: application,
  part,
  ...card
}: PartProps<Part>): ReactNode {
  return (
    <SettingsCard<NonNullable<Changes[Part]>>
      {...card}
      permission="application:write"
      edits={{ ...application[part], version: application.version }}
      submit={(input, version) => change(application, { [part]: input }, version).catch(rethrowWithin(part))}
    />
  );
}
