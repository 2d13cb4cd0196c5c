/** A text that the browser keeps, shared by its tabs. Where storage is forbidden, it lasts as long as the page. */
export class Stored {
  private value: string | null = null;
  private readonly listeners = new Set<() => void>();

  constructor(private readonly key: string) {
    try {
      this.value = localStorage.getItem(key);
    } catch {
      // Forbidden.
    }
    addEventListener('storage', (event) => {
      if (event.key === key || event.key === null) this.tell(event.newValue);
    });
  }

  readonly get = (): string | null => this.value;

  readonly subscribe = (listener: () => void): (() => void) => {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  };

  set(value: string | null): void {
    try {
      if (value === null) localStorage.removeItem(this.key);
      else localStorage.setItem(this.key, value);
    } catch {
      // Forbidden.
    }
    this.tell(value);
  }

  private tell(value: string | null): void {
    this.value = value;
    for (const listener of this.listeners) listener();
  }
}
