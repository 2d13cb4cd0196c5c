import { type ReactNode, useEffect, useEffectEvent, useId, useState } from 'react';

/** Long enough that a word is asked for once. */
const PAUSE_MS = 300;

interface Props {
  readonly label: string;
  readonly value: string | undefined;
  readonly placeholder?: string;
  readonly onChange: (value: string | undefined) => void;
}

/** A list's filter that is typed. It applies when the typing pauses. */
export function TextFilter({ label, value = '', placeholder, onChange }: Props): ReactNode {
  const id = useId();
  const [text, setText] = useState(value);
  const [applied, setApplied] = useState(value);
  if (value !== applied) {
    setApplied(value);
    if (value !== text.trim()) setText(value);
  }
  const apply = useEffectEvent(() => {
    if (text.trim() !== value) onChange(text.trim() || undefined);
  });
  useEffect(() => {
    const timer = setTimeout(apply, PAUSE_MS);
    return (): void => clearTimeout(timer);
  }, [text]);

  return (
    <div className="picker">
      <label htmlFor={id}>{label}</label>
      <input
        id={id}
        type="search"
        value={text}
        placeholder={placeholder}
        spellCheck={false}
        autoCapitalize="off"
        autoComplete="off"
        onChange={({ target }) => setText(target.value)}
      />
    </div>
  );
}
