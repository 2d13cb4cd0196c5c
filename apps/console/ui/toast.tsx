import { X } from 'lucide-react';
import { type ReactNode, useSyncExternalStore } from 'react';
import { token } from '../api/client';
import { Watched } from '../api/watched';
import { Button } from './button';

const SHOWN_MS = { good: 4000, bad: 15_000 };
const MAX_SHOWN = 3;

interface Toast {
  readonly id: number;
  readonly text: string;
  readonly tone: keyof typeof SHOWN_MS;
}

const toasts = new Watched<readonly Toast[]>([]);
let lastId = 0;

function dismiss(id: number): void {
  toasts.set(toasts.get().filter((each) => each.id !== id));
}

token.subscribe(() => toasts.set([]));

export function toast(text: string, tone: Toast['tone'] = 'good'): void {
  const id = ++lastId;
  toasts.set([...toasts.get().filter((each) => each.text !== text), { id, text, tone }].slice(-MAX_SHOWN));
  setTimeout(() => dismiss(id), SHOWN_MS[tone]);
}

export function Toasts(): ReactNode {
  return (
    <div className="toasts" role="status" aria-atomic={false}>
      {useSyncExternalStore(toasts.subscribe, toasts.get).map(({ id, text, tone }) => (
        <div key={id} className={`toast ${tone}`}>
          <span>{text}</span>
          <Button look="quiet" icon={X} label="Dismiss" onClick={() => dismiss(id)} />
        </div>
      ))}
    </div>
  );
}
