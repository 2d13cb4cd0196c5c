import type { ReactNode } from 'react';
import { Facts } from '../ui/facts';
import { Time } from '../ui/time';
import { shownFields, toDrafts } from './drafts';
import type { AnyField, Option } from './field';

/** What a form would hold, as text, for those who may not change it. Secrets are left out. */
export function Values({ fields, values }: { fields: readonly AnyField[]; values: object }): ReactNode {
  const shown = shownFields(fields, toDrafts(fields, values)).filter(
    ({ kind }) => kind !== 'secret' && kind !== 'file',
  );
  const items = shown.map(
    (field) => [field.label, textOf(field, (values as Record<string, unknown>)[field.name])] as const,
  );
  return <Facts items={Object.fromEntries(items)} />;
}

function textOf(field: AnyField, value: unknown): ReactNode {
  if (field.kind === 'toggle') return value === true ? 'Yes' : 'No';
  if (value === null || value === undefined || value === '' || (Array.isArray(value) && value.length === 0)) {
    const words = field.kind === 'group' ? 'Off' : field.kind === 'select' ? field.placeholder : undefined;
    return <span className="muted">{field.emptyMeans ?? words ?? (Array.isArray(value) ? 'None' : 'Not set')}</span>;
  }
  switch (field.kind) {
    case 'group':
      return <Values fields={field.fields} values={value} />;
    case 'list':
      return (value as object[]).map((item, at) => <Values key={at} fields={field.fields} values={item} />);
    case 'select':
      return labelOf(field.options, value);
    case 'choices':
      return (value as string[]).map((each) => labelOf(field.options, each)).join(', ');
    case 'lines':
      return (value as string[]).join(', ');
    case 'number':
      return `${(value as number) / (field.scale ?? 1)} ${field.unit ?? ''}`;
    case 'time':
      return <Time at={value as string} />;
    default:
      return value as string;
  }
}

function labelOf(options: readonly Option<unknown>[], value: unknown): string {
  return options.find((option) => option.value === value)?.label ?? String(value);
}
