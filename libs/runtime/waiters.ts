/** Callers who each wait for a condition, which is looked at again whenever its owner says that something has changed. */
export class Waiters {
  private readonly checks = new Set<() => void>();

  get isAwaited(): boolean {
    return this.checks.size > 0;
  }

  /** Resolves once `isReady`, or when the time is up. */
  until(isReady: () => boolean, timeoutMs: number): Promise<void> {
    if (isReady()) return Promise.resolve();
    return new Promise((resolve) => {
      const finish = (): void => {
        clearTimeout(timer);
        this.checks.delete(check);
        resolve();
      };
      const check = (): void => {
        if (isReady()) finish();
      };
      const timer = setTimeout(finish, timeoutMs);
      this.checks.add(check);
    });
  }

  check(): void {
    for (const check of this.checks) check();
  }
}
