import { Watched } from './watched';

/** A text that the browser keeps, shared by its tabs. Where storage is forbidden, it lasts as long as the page. */
export class Stored extends Watched<string | null> {
  constructor(private readonly key: string) {
    super(null);
    try {
      super.set(localStorage.getItem(key));
    } catch {
      // Forbidden.
    }
    addEventListener('storage', (event) => {
      if (event.key === key || event.key === null) super.set(event.newValue);
    });
  }

  override set(value: string | null): void {
    try {
      if (value === null) localStorage.removeItem(this.key);
      else localStorage.setItem(this.key, value);
    } catch {
      // Forbidden.
    }
    super.set(value);
  }
}
