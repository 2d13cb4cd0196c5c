import { byId, onEach } from '../elements';
import { type Choice, type Engine, NONE } from '../engines/engine';

/** One list in the menu. What the viewer chose is kept by its label, and chosen again in each new engine. */
class List {
  private readonly select: HTMLSelectElement;
  private choice: Choice | undefined;
  private wish: string | undefined;
  private isWishMet = true;
  private drawn = '';

  /** @param noneLabel for a list in which nothing need be chosen. */
  constructor(
    id: string,
    private readonly leastOptions: number,
    private readonly noneLabel?: string,
  ) {
    this.select = byId(id, HTMLSelectElement);
    onEach(this.select, ['change'], () => this.choose(this.select.value));
  }

  get isOffered(): boolean {
    return (this.choice?.options.length ?? 0) >= this.leastOptions;
  }

  get isOn(): boolean {
    return this.isOffered && this.select.value !== NONE;
  }

  forgetEngine(): void {
    this.isWishMet = false;
  }

  choose(id: string): void {
    this.wish = this.choice?.options.find((option) => option.id === id)?.label;
    this.isWishMet = true;
    this.choice?.choose(id);
    this.select.value = id;
  }

  /** The option with this label, or else the first. */
  idOf(label: string | undefined): string {
    const options = this.choice?.options ?? [];
    return (options.find((option) => option.label === label) ?? options[0])?.id ?? NONE;
  }

  get chosenLabel(): string | undefined {
    return this.select.selectedOptions[0]?.text;
  }

  draw(choice: Choice | undefined): void {
    this.choice = choice;
    const options = [...(this.noneLabel ? [{ id: NONE, label: this.noneLabel }] : []), ...(choice?.options ?? [])];
    // Making the options anew would close the list under the viewer's hand.
    if (this.drawn !== JSON.stringify(options)) {
      this.drawn = JSON.stringify(options);
      this.select.replaceChildren(...options.map(({ id, label }) => new Option(label, id)));
    }
    this.select.value = choice?.chosen ?? NONE;
    if (this.select.parentElement) this.select.parentElement.hidden = !this.isOffered;
    const wished = this.isWishMet ? undefined : choice?.options.find(({ label }) => label === this.wish);
    if (wished) this.choose(wished.id);
  }
}

/** Quality, the language of the sound, and captions. */
export class Menus {
  /** Whether the last press of a pointer closed the menu. */
  wasOpen = false;
  private readonly panel = byId('menu', HTMLElement);
  private readonly opener = byId('settings', HTMLButtonElement);
  private readonly captions = byId('captions', HTMLButtonElement);
  private readonly quality = new List('quality', 2, 'Automatic');
  private readonly audio = new List('audio', 2);
  private readonly text = new List('text', 1, 'Off');
  private engine: Engine | undefined;
  private lastCaptions: string | undefined;

  constructor() {
    onEach(this.opener, ['click'], () => this.setOpen(!this.isOpen));
    onEach(this.captions, ['click'], () => this.toggleCaptions());
    onEach(this.panel, ['change'], () => this.drawButtons());
    document.addEventListener('pointerdown', ({ target }) => {
      this.wasOpen = this.isOpen;
      if (target instanceof Node && !this.panel.contains(target) && !this.opener.contains(target)) this.setOpen(false);
    });
    document.addEventListener('keydown', ({ key }) => {
      if (key !== 'Escape' || !this.isOpen) return;
      this.setOpen(false);
      this.opener.focus();
    });
  }

  get isOpen(): boolean {
    return !this.panel.hidden;
  }

  use(engine: Engine | undefined): void {
    this.engine = engine;
    for (const list of [this.quality, this.audio, this.text]) list.forgetEngine();
    this.draw();
  }

  toggleCaptions(): void {
    const { text } = this;
    // Between two engines there is nothing to choose, and the viewer's wish must last.
    if (!text.isOffered) return;
    if (text.isOn) this.lastCaptions = text.chosenLabel;
    text.choose(text.isOn ? NONE : text.idOf(this.lastCaptions));
    this.drawButtons();
  }

  draw(): void {
    this.quality.draw(this.engine?.quality());
    this.audio.draw(this.engine?.audio());
    this.text.draw(this.engine?.text());
    this.drawButtons();
  }

  private drawButtons(): void {
    this.captions.hidden = !this.text.isOffered;
    this.captions.setAttribute('aria-pressed', String(this.text.isOn));
    this.opener.hidden = ![this.quality, this.audio, this.text].some((list) => list.isOffered);
    if (this.opener.hidden) this.setOpen(false);
  }

  private setOpen(isOpen: boolean): void {
    this.panel.hidden = !isOpen;
    this.opener.setAttribute('aria-expanded', String(isOpen));
  }
}
