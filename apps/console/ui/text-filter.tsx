import { type ReactNode, useEffect, useEffectEvent, useId, useState } from 'react';
import { here, navigate, useLocation } from '../shell/location';

/** Long enough that a word is asked for once. */
const PAUSE_MS = 300;

interface Props {
  readonly label: string;
  /** The location's parameter that holds the text. */
  readonly parameter: string;
  readonly placeholder?: string;
}

/** A list's filter that is typed. It applies when the typing pauses. */
export function TextFilter({ label, parameter, placeholder }: Props): ReactNode {
  const value = useLocation().parameters[parameter] ?? '';
  const id = useId();
  const [text, setText] = useState(value);
  const [applied, setApplied] = useState(value);
  if (value !== applied) {
    setApplied(value);
    if (value !== text.trim()) setText(value);
  }
  const apply = useEffectEvent(() => {
    if (text.trim() !== value) navigate(here({ [parameter]: text.trim() }), { replaces: true });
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
