import { type ReactNode, useId } from 'react';

interface Props {
  readonly label: string;
  readonly value: string | undefined;
  readonly options: readonly (string | { readonly value: string; readonly label: string })[];
  /** The words for choosing none, where that is possible. */
  readonly any?: string;
  readonly onChange: (value: string | undefined) => void;
}

/** A menu outside a form, such as a list's filter. */
export function Picker({ label, value = '', options, any, onChange }: Props): ReactNode {
  const id = useId();
  const all = options.map((each) => (typeof each === 'string' ? { value: each, label: each } : each));
  if (value !== '' && !all.some((each) => each.value === value)) all.unshift({ value, label: value });
  return (
    <div className="picker">
      <label htmlFor={id}>{label}</label>
      <select id={id} value={value} onChange={({ target }) => onChange(target.value || undefined)}>
        {any !== undefined && <option value="">{any}</option>}
        {all.map((each) => (
          <option key={each.value} value={each.value}>
            {each.label}
          </option>
        ))}
      </select>
    </div>
  );
}
