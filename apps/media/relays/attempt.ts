/** A fault of the other side or of the way there. Its message is a sentence for the relay's owner. */
export class RelayFault extends Error {
  override name = 'RelayFault';
}

/** One try at a relay's work. All that it opens is closed when it ends, however it ends. */
export class Attempt {
  readonly startedAtMs = performance.now();
  isOver = false;
  /** Whether the next try need not wait, as for a port that merely heard nothing. */
  isRepeatedAtOnce = false;
  /** Called once a second. */
  onTick: (() => void) | undefined;
  private readonly cleanups: ((reason: string) => void)[] = [];

  constructor(private readonly onFault: (error: unknown) => void) {}

  /** Runs at the end, the last given first, or now if that has come. */
  defer(cleanup: (reason: string) => void): void {
    if (this.isOver) cleanup('');
    else this.cleanups.push(cleanup);
  }

  /** For an event's handler: it is not called after the end, and what it throws ends the attempt. */
  guard<Args extends unknown[]>(handler: (...args: Args) => void): (...args: Args) => void {
    return (...args) => {
      try {
        if (!this.isOver) handler(...args);
      } catch (error) {
        this.fail(error);
      }
    };
  }

  /** A sentence stands for a `RelayFault`. Only the first call counts. */
  readonly fail = (error: unknown): void => {
    if (!this.isOver) this.onFault(typeof error === 'string' ? new RelayFault(error) : error);
  };

  /** Stops work that has been waiting, where the attempt has ended meanwhile. */
  check(): void {
    if (this.isOver) throw new RelayFault('The attempt is over.');
  }

  end(reason: string): void {
    this.isOver = true;
    for (const cleanup of this.cleanups.splice(0).reverse()) cleanup(reason);
  }
}
