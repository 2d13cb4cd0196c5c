import { X } from 'lucide-react';
import { type ReactNode, useSyncExternalStore } from 'react';
import { token } from '../api/client';
import { Button } from './button';

const SHOWN_MS = { good: 4000, bad: 15_000 };
const MAX_SHOWN = 3;

interface Toast {
  readonly id: number;
  readonly text: string;
  readonly tone: keyof typeof SHOWN_MS;
}

let toasts: readonly Toast[] = [];
let lastId = 0;
const listeners = new Set<() => void>();

function show(next: readonly Toast[]): void {
  toasts = next;
  for (const listener of listeners) listener();
}

function dismiss(id: number): void {
  show(toasts.filter((each) => each.id !== id));
}

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

token.subscribe(() => show([]));

export function toast(text: string, tone: Toast['tone'] = 'good'): void {
  const id = ++lastId;
  show([...toasts.filter((each) => each.text !== text), { id, text, tone }].slice(-MAX_SHOWN));
  setTimeout(() => dismiss(id), SHOWN_MS[tone]);
}

export function Toasts(): ReactNode {
  return (
    <div className="toasts" role="status" aria-atomic={false}>
      {useSyncExternalStore(subscribe, () => toasts).map(({ id, text, tone }) => (
        <div key={id} className={`toast ${tone}`}>
          <span>{text}</span>
          <Button look="quiet" icon={X} label="Dismiss" onClick={() => dismiss(id)} />
        </div>
      ))}
    </div>
  );
}
