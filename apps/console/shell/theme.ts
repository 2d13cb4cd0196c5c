import { useSyncExternalStore } from 'react';
import { Stored } from '../api/stored';

const choice = new Stored('millrace.theme');
const system = matchMedia('(prefers-color-scheme: dark)');

// Chromium raises no event for a change that a read of `matches` has seen first, so that is read only once.
let isSystemDark = system.matches;
system.addEventListener('change', ({ matches }) => (isSystemDark = matches));

function isDark(): boolean {
  return choice.get() === null ? isSystemDark : choice.get() === 'dark';
}

function subscribe(listener: () => void): () => void {
  const stop = choice.subscribe(listener);
  system.addEventListener('change', listener);
  return () => {
    stop();
    system.removeEventListener('change', listener);
  };
}

function apply(): void {
  document.documentElement.dataset.theme = isDark() ? 'dark' : 'light';
}

apply();
subscribe(apply);

export function useIsDark(): boolean {
  return useSyncExternalStore(subscribe, isDark);
}

/** Choosing what the system has goes back to following the system. */
export function switchTheme(): void {
  const wantsDark = !isDark();
  choice.set(wantsDark === isSystemDark ? null : wantsDark ? 'dark' : 'light');
}
