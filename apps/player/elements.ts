export function byId<T extends HTMLElement>(id: string, kind: new () => T): T {
  const element = document.getElementById(id);
  if (!(element instanceof kind)) throw new Error(`The page has no #${id}.`);
  return element;
}

export const frame = byId('player', HTMLElement);
export const video = byId('video', HTMLVideoElement);

/** For a button whose picture and name say what pressing it would do. */
export function setSwitch(button: HTMLButtonElement, isOn: boolean, label: string): void {
  button.classList.toggle('is-on', isOn);
  if (button.title === label) return;
  button.title = label;
  button.setAttribute('aria-label', label);
}

export function fillSlider(slider: HTMLInputElement): void {
  const [least, most] = [Number(slider.min), Number(slider.max)];
  slider.style.setProperty('--filled', `${(100 * (slider.valueAsNumber - least)) / (most - least || 1)}%`);
}

export function onEach(
  target: EventTarget,
  types: readonly string[],
  listener: () => void,
  signal?: AbortSignal,
): void {
  for (const type of types) target.addEventListener(type, listener, { signal });
}
