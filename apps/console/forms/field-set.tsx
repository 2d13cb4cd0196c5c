import { ArrowDown, ArrowUp, Plus, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button } from '../ui/button';
import { ChoicesControl, Control, Remarks, ToggleControl } from './controls';
import { newRow, shownFields, toDrafts } from './drafts';
import type { AnyField, Draft, Drafts, FieldOf, Row } from './field';
import type { PlacedErrors } from './place-errors';

interface Props {
  readonly fields: readonly AnyField[];
  readonly drafts: Drafts;
  /** The path of the group that these are in, with its dot. */
  readonly prefix: string;
  readonly errors: PlacedErrors;
  readonly onChange: (drafts: Drafts) => void;
}

interface Nested<Kind extends AnyField['kind'], Held> {
  readonly field: FieldOf<Kind>;
  readonly draft: Held;
  readonly path: string;
  readonly errors: PlacedErrors;
  readonly onChange: (draft: Draft) => void;
}

export function FieldSet({ fields, drafts, prefix, errors, onChange }: Props): ReactNode {
  const controlOf = (field: AnyField): ReactNode => {
    const { name } = field;
    const [draft, path] = [drafts[name], prefix + name];
    const change = (changed: Draft): void => onChange({ ...drafts, [name]: changed });
    const plain = { error: errors[path], onChange: change };
    const nested = { path, errors, onChange: change };
    switch (field.kind) {
      case 'group':
        return <GroupControl key={name} {...nested} field={field} draft={(draft ?? null) as Drafts | null} />;
      case 'list':
        return <ListControl key={name} {...nested} field={field} draft={(draft ?? []) as Row[]} />;
      case 'toggle':
        return <ToggleControl key={name} {...plain} field={field} draft={draft === true} />;
      case 'choices':
        return <ChoicesControl key={name} {...plain} field={field} draft={(draft ?? []) as string[]} />;
      default:
        return <Control key={name} {...plain} field={field} draft={(draft ?? '') as string} />;
    }
  };
  return <div className="fields">{shownFields(fields, drafts).map(controlOf)}</div>;
}

function GroupControl({ field, draft, path, errors, onChange }: Nested<'group', Drafts | null>): ReactNode {
  const inner = draft && (
    <FieldSet fields={field.fields} drafts={draft} prefix={`${path}.`} errors={errors} onChange={onChange} />
  );
  if (!field.isOptional) {
    return (
      <fieldset className="group">
        <legend>{field.label}</legend>
        <Remarks help={field.help} error={errors[path]} />
        {inner}
      </fieldset>
    );
  }
  return (
    <fieldset className="group optional" aria-label={field.label}>
      <ToggleControl
        field={field}
        draft={draft !== null}
        error={errors[path]}
        onChange={(isOn) => onChange(isOn ? toDrafts(field.fields, field.defaults) : null)}
      />
      {inner}
    </fieldset>
  );
}

function ListControl({ field, draft: rows, path, errors, onChange }: Nested<'list', readonly Row[]>): ReactNode {
  const { fields, noun, defaults } = field;
  const move = (row: Row, to: number): void => onChange(rows.filter((each) => each !== row).toSpliced(to, 0, row));
  return (
    <fieldset className="group">
      <legend>{field.label}</legend>
      <Remarks help={field.help} error={errors[path]} />
      {rows.map((row, at) => {
        const name = `${noun} ${at + 1}`;
        return (
          <fieldset key={row.key} className="item" aria-label={name}>
            <div className="item-head">
              <span>{name}</span>
              {at > 0 && (
                <Button look="quiet" icon={ArrowUp} label={`Move ${name} up`} onClick={() => move(row, at - 1)} />
              )}
              {at < rows.length - 1 && (
                <Button look="quiet" icon={ArrowDown} label={`Move ${name} down`} onClick={() => move(row, at + 1)} />
              )}
              <Button look="quiet" icon={X} label={`Remove ${name}`} onClick={() => onChange(rows.toSpliced(at, 1))} />
            </div>
            <FieldSet
              fields={fields}
              drafts={row.drafts}
              prefix={`${path}.${at}.`}
              errors={errors}
              onChange={(drafts) => onChange(rows.with(at, { key: row.key, drafts }))}
            />
          </fieldset>
        );
      })}
      <div>
        <Button icon={Plus} onClick={() => onChange([...rows, newRow(fields, defaults)])}>
          Add {noun}
        </Button>
      </div>
    </fieldset>
  );
}
