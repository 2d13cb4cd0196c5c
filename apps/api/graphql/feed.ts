/** A subscriber this far behind is told so, and let go. */
const MAX_WAITING = 10_000;

/** Begins to push values, and returns the way to stop. */
type Start<T> = (push: (value: T) => void, fail: (error: Error) => void) => () => unknown;

/** The values of one subscription. Unlike a generator, it can be ended while it waits for the next. */
export class Feed<T> implements AsyncIterableIterator<T> {
  private readonly waiting: T[] = [];
  private wake: (() => void) | undefined;
  private stop: (() => unknown) | undefined;
  private state: 'open' | 'ended' | Error = 'open';

  /** @param start is called when the first value is asked for. */
  constructor(private readonly start: Start<T>) {}

  async next(): Promise<IteratorResult<T>> {
    if (this.state === 'open') this.stop ??= this.start(this.push.bind(this), this.end.bind(this));
    while (this.state === 'open' && this.waiting.length === 0)
      await new Promise<void>((resolve) => (this.wake = resolve));
    if (this.state instanceof Error) throw this.state;
    return this.state === 'ended'
      ? { done: true, value: undefined }
      : { done: false, value: this.waiting.shift() as T };
  }

  return(): Promise<IteratorResult<T>> {
    this.end('ended');
    return this.next();
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  private push(value: T): void {
    if (this.waiting.push(value) > MAX_WAITING)
      this.end(new Error(`The subscriber fell more than ${MAX_WAITING} values behind.`));
    this.wake?.();
  }

  private end(state: 'ended' | Error): void {
    this.state = state;
    this.stop?.();
    this.wake?.();
  }
}
