import { rm, rmdir } from 'node:fs/promises';
import { join } from 'node:path';
import { SerialQueue } from '#libs/runtime/serial-queue';
import { checkStore, numbersIn, readSegments } from './pages.js';
import { DvrStore } from './store.js';

/** The stores of one stream: a folder of numbered versions, each loaded when it is first needed. */
export class Versions {
  /** Whatever writes to them takes its turn here. */
  readonly turns = new SerialQueue();
  /** Those who write to one of them, or are about to. */
  writers = 0;
  usedAtMs = 0;
  private listed: Promise<number[]> | undefined;
  private readonly stores = new Map<number, Promise<DvrStore>>();

  /** @param path the same folder, within the vhost's. */
  constructor(
    readonly folder: string,
    readonly path: string,
  ) {}

  /** In order. The list is this object's own, and changes with it. */
  numbers(): Promise<number[]> {
    return (this.listed ??= numbersIn(this.folder));
  }

  /** The newest, unless a number is given. */
  async open(number?: number): Promise<DvrStore | undefined> {
    const numbers = await this.numbers();
    const wanted = number ?? numbers.at(-1);
    if (wanted === undefined || !numbers.includes(wanted)) return undefined;
    const folder = join(this.folder, String(wanted));
    const store =
      this.stores.get(wanted) ??
      readSegments(folder).then((segments) => new DvrStore(folder, `${this.path}/${wanted}`, segments));
    this.stores.set(wanted, store);
    return store;
  }

  /** Only if it is loaded, as every one that grows is. */
  async isGrowing(number: number): Promise<boolean> {
    return (await this.stores.get(number))?.isGrowing ?? false;
  }

  async create(): Promise<DvrStore> {
    const numbers = await this.numbers();
    const number = (numbers.at(-1) ?? -1) + 1;
    const store = new DvrStore(join(this.folder, String(number)), `${this.path}/${number}`, []);
    this.stores.set(number, Promise.resolve(store));
    numbers.push(number);
    return store;
  }

  async delete(number: number): Promise<void> {
    await checkStore(join(this.folder, String(number)));
    const numbers = await this.numbers();
    if (numbers.includes(number)) numbers.splice(numbers.indexOf(number), 1);
    this.stores.delete(number);
    await rm(join(this.folder, String(number)), { recursive: true, force: true });
    await rmdir(this.folder).catch(() => undefined); // If that was the last.
  }
}
