import DataLoader from 'dataloader';

/** One request's loaders. A field that is resolved for many parents asks once for them all. */
export class Batches {
  private readonly loaders = new Map<string, DataLoader<unknown, unknown>>();

  /** @param question names the field and its arguments. Parents with the same question share a call of `loadAll`. */
  load<Parent, T>(
    question: unknown,
    parent: Parent,
    loadAll: (parents: readonly Parent[]) => Promise<T[]>,
  ): Promise<T> {
    const key = JSON.stringify(question);
    const loader =
      (this.loaders.get(key) as DataLoader<Parent, T> | undefined) ?? new DataLoader(loadAll, { cache: false });
    this.loaders.set(key, loader);
    return loader.load(parent);
  }
}
