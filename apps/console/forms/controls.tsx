import { Eye, EyeOff } from 'lucide-react';
import { type ChangeEvent, type ReactNode, useId, useState } from 'react';
import { Button } from '../ui/button';
import type { AnyField, FieldOf } from './field';

interface Props<Field, Held> {
  readonly field: Field;
  readonly draft: Held;
  readonly error: string | undefined;
  readonly onChange: (draft: Held) => void;
}

type Typed = FieldOf<'text' | 'secret' | 'area' | 'file' | 'time' | 'number' | 'select' | 'lines'>;

/** A key or a certificate is far smaller. */
const MAX_FILE_BYTES = 512 * 1024;

/** Every control that holds one text, with its label, help and error. */
export function Control({ field, draft, error, onChange }: Props<Typed, string>): ReactNode {
  const id = useId();
  const [isRevealed, setRevealed] = useState(false);
  const shared = {
    id,
    name: field.name,
    value: draft,
    onChange: ({ target }: ChangeEvent<{ value: string }>): void => onChange(target.value),
    'aria-invalid': error !== undefined,
    'aria-required': field.isRequired,
    'aria-describedby': `${id}-remarks`,
  };
  const typed = { ...shared, placeholder: field.placeholder, spellCheck: false, autoCapitalize: 'off' };

  const input = (): ReactNode => {
    switch (field.kind) {
      case 'select':
        return (
          <select {...shared}>
            <Options field={field} draft={draft} />
          </select>
        );
      case 'number':
        return (
          <>
            <input {...typed} inputMode="decimal" autoComplete="off" />
            {field.unit !== undefined && <span className="unit">{field.unit}</span>}
          </>
        );
      case 'area':
      case 'file':
      case 'lines':
        return <textarea {...typed} className={field.kind} rows={field.kind === 'file' ? 5 : 3} />;
      case 'time':
        return <input {...shared} type="datetime-local" step={1} />;
      case 'secret':
        return (
          <>
            <input
              {...typed}
              type={isRevealed ? 'text' : 'password'}
              autoComplete={field.autoComplete ?? 'new-password'}
            />
            <Button
              icon={isRevealed ? EyeOff : Eye}
              label={isRevealed ? 'Hide' : 'Show'}
              onClick={() => setRevealed(!isRevealed)}
            />
          </>
        );
      default:
        return (
          <>
            <input {...typed} autoComplete={field.autoComplete ?? 'off'} list={field.suggestions && `${id}-list`} />
            {field.suggestions && (
              <datalist id={`${id}-list`}>
                {field.suggestions.map((each) => (
                  <option key={each} value={each} />
                ))}
              </datalist>
            )}
          </>
        );
    }
  };

  return (
    <div className={`field is-${field.kind}`} data-wide={field.isWide}>
      <label htmlFor={id} data-required={field.isRequired}>
        {field.label}
        {field.kind === 'number' && field.unit !== undefined && <span className="unseen"> in {field.unit}</span>}
      </label>
      <div className="input">{input()}</div>
      {field.kind === 'file' && <FileChooser label={field.label} onRead={onChange} />}
      <Remarks id={`${id}-remarks`} help={field.help} error={error} />
    </div>
  );
}

/** A value that is not among the options is added, so that showing it doesn't change it. */
function Options({ field, draft }: { field: FieldOf<'select'>; draft: string }): ReactNode {
  const options = field.options.map(({ value, label }) => ({ text: JSON.stringify(value), label }));
  if (field.placeholder !== undefined || draft === '')
    options.unshift({ text: '', label: field.placeholder ?? 'Choose…' });
  if (!options.some(({ text }) => text === draft)) options.push({ text: draft, label: String(JSON.parse(draft)) });
  return options.map(({ text, label }) => (
    <option key={text} value={text}>
      {label}
    </option>
  ));
}

function FileChooser({ label, onRead }: { label: string; onRead: (text: string) => void }): ReactNode {
  const [fault, setFault] = useState<string>();
  const read = async (file: File | undefined): Promise<void> => {
    setFault(undefined);
    if (!file) return;
    if (file.size > MAX_FILE_BYTES) return setFault(`${file.name} is too large to be that.`);
    const data = new Uint8Array(await file.arrayBuffer());
    // Notepad and PowerShell save UTF-16.
    const encoding = data[0] === 0xff ? 'utf-16le' : data[0] === 0xfe ? 'utf-16be' : 'utf-8';
    onRead(new TextDecoder(encoding).decode(data).replaceAll('\r\n', '\n'));
  };
  return (
    <>
      <input
        type="file"
        aria-label={`Read from a file: ${label}`}
        onChange={({ target }) => void read(target.files?.[0]).catch(() => setFault('The file cannot be read.'))}
      />
      <Remarks error={fault} />
    </>
  );
}

export function ToggleControl({ field, draft, error, onChange }: Props<AnyField, boolean>): ReactNode {
  const id = useId();
  return (
    <div className="field is-toggle">
      <input
        id={id}
        name={field.name}
        type="checkbox"
        role="switch"
        checked={draft}
        aria-invalid={error !== undefined}
        aria-describedby={`${id}-remarks`}
        onChange={({ target }) => onChange(target.checked)}
      />
      <label htmlFor={id}>{field.label}</label>
      <Remarks id={`${id}-remarks`} help={field.help} error={error} />
    </div>
  );
}

export function ChoicesControl({
  field,
  draft,
  error,
  onChange,
}: Props<FieldOf<'choices'>, readonly string[]>): ReactNode {
  const unknown = draft.filter((value) => !field.options.some((option) => option.value === value));
  const options = [...field.options, ...unknown.map((value) => ({ value, label: value }))];
  // Some lists are in an order that counts, so the others keep theirs.
  const toggle = (value: string, isOn: boolean): void =>
    onChange(isOn ? [...draft, value] : draft.filter((each) => each !== value));
  return (
    <fieldset className="field is-choices">
      <legend data-required={field.isRequired}>{field.label}</legend>
      <div className="choices">
        {options.map(({ value, label }) => (
          <label key={value}>
            <input
              type="checkbox"
              checked={draft.includes(value)}
              onChange={({ target }) => toggle(value, target.checked)}
            />
            {label}
          </label>
        ))}
      </div>
      <Remarks help={field.help} error={error} />
    </fieldset>
  );
}

/** Without an id no control points to it, so an error takes the focus itself. */
export function Remarks({ id, help, error }: { id?: string; help?: string; error: string | undefined }): ReactNode {
  return (
    <div id={id} className="remarks">
      {error !== undefined && (
        <p className="error" role="alert" tabIndex={-1} data-fault={id === undefined || undefined}>
          {error}
        </p>
      )}
      {help !== undefined && <p>{help}</p>}
    </div>
  );
}
