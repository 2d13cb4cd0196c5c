/** Those who ask for the same thing while it is being made share its making. Nothing is kept after that. */
export class SharedWork<Result> {
  private readonly pending = new Map<string, Promise<Result>>();

  run(key: string, make: () => Promise<Result>): Promise<Result> {
    const work = this.pending.get(key) ?? make().finally(() => this.pending.delete(key));
    this.pending.set(key, work);
    return work;
  }
}
