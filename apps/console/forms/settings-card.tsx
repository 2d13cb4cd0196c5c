import type { ReactNode } from 'react';
import { type Permission, useCan } from '../shell/session';
import { Card } from '../ui/card';
import type { AnyField } from './field';
import { Form, type FormProps } from './form';
import { Values } from './values';

interface Props<Input> extends Omit<FormProps<Input>, 'onClose' | 'defaults'> {
  readonly title: string;
  readonly description?: ReactNode;
  /** Without it the settings are shown as text. */
  readonly permission: Permission;
}

/** A form that is part of a page. */
export function SettingsCard<Input>({ title, description, permission, ...form }: Props<Input>): ReactNode {
  return (
    <Card title={title} description={description}>
      {useCan(permission) ? (
        <Form done="Saved." {...form} />
      ) : (
        <Values fields={form.fields as unknown as readonly AnyField[]} values={form.edits ?? {}} />
      )}
    </Card>
  );
}
