const SKIP_SECONDS = 5;

export interface Actions {
  readonly togglePlay: () => void;
  readonly toggleSound: () => void;
  readonly toggleCaptions: () => void;
  readonly toggleFullScreen: () => void;
  readonly skip: (seconds: number) => void;
}

export function listenForKeys(actions: Actions): void {
  const byKey: Partial<Record<string, () => void>> = {
    ' ': actions.togglePlay,
    k: actions.togglePlay,
    m: actions.toggleSound,
    c: actions.toggleCaptions,
    f: actions.toggleFullScreen,
    arrowleft: () => actions.skip(-SKIP_SECONDS),
    arrowright: () => actions.skip(SKIP_SECONDS),
  };
  document.addEventListener('keydown', (event) => {
    const action = byKey[event.key.toLowerCase()];
    if (!action || event.ctrlKey || event.metaKey || event.altKey || isTargetsOwn(event)) return;
    event.preventDefault();
    action();
  });
}

function isTargetsOwn({ target, key }: KeyboardEvent): boolean {
  if (target instanceof HTMLButtonElement) return key === ' ';
  if (target instanceof HTMLInputElement) return target.id === 'volume' && key.startsWith('Arrow');
  return target instanceof HTMLSelectElement;
}
