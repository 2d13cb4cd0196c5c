import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Template } from '#libs/contract/transcoder';
import { orderedId } from '#libs/runtime/ordered-id';
import { SerialQueue } from '#libs/runtime/serial-queue';
import { ContentFolder } from '../content/content-folder.js';
import { reasonOf } from '../gate/refusal.js';
import type { StreamAddress } from '../gate/stream-address.js';
import type { Recipe } from './ladder.js';
import { OverlayFiles } from './overlay-files.js';
import type { TranscoderServices } from './services.js';

export interface ReadyRecipe extends Omit<Recipe, 'isPrompt'> {
  /** Equal where a running ffmpeg can go on. */
  readonly signature: string;
}

/** Keeps one source's recipe up to date with its template and its overlays' images. */
export class Recipes {
  /** Undefined until the first is ready. */
  latest: ReadyRecipe | undefined;
  problems: string[] = [];
  private readonly overlays: OverlayFiles;
  private readonly turns = new SerialQueue();
  private next: { template: Template; inUse: () => Recipe['files'] | undefined } | undefined;

  constructor(
    private readonly address: StreamAddress,
    private readonly services: TranscoderServices,
    private readonly onReady: () => void,
  ) {
    const content = new ContentFolder(services.storage.contentFolderOf(address.application, address.instance));
    this.overlays = new OverlayFiles(join(services.workFolder, orderedId()), content);
  }

  get folder(): string {
    return this.overlays.folder;
  }

  /** Whether it has been tried in vain, so that no ffmpeg can start. */
  get hasFailed(): boolean {
    return !this.latest && this.problems.length > 0;
  }

  /** @param inUse gives the files that ffmpeg is reading. */
  refresh(template: Template, inUse: () => Recipe['files'] | undefined): void {
    const isQueued = this.next !== undefined;
    this.next = { template, inUse };
    if (isQueued) return;
    this.turns
      .run(() => this.prepare())
      .catch((error: unknown) => (this.problems = [reasonOf(error, "ffmpeg's folder cannot be written")]));
  }

  remove(): void {
    this.next = undefined;
    this.turns.run(() => this.overlays.remove()).catch(() => undefined);
  }

  private async prepare(): Promise<void> {
    const { next, latest } = this;
    this.next = undefined;
    if (!next) return;
    const abilities = await this.services.probe.ask();
    const { files, problems } = await this.overlays.prepare(next.template, abilities);
    const shape = JSON.stringify(next.template, (key, value: unknown) =>
      key === 'text' || key === 'groups' ? 0 : value,
    );
    const signature = [shape, ...files.values()].join();
    [this.latest, this.problems] = [{ template: next.template, files, abilities, signature }, problems];
    if (latest && signature !== latest.signature) this.note('A transcode has new settings.');
    else if (latest && !isDeepStrictEqual(textsOf(files), textsOf(latest.files)))
      this.note('A transcode has a new text.');
    this.onReady();
    if (signature !== latest?.signature)
      await this.overlays.keepOnly(new Set([...files.values(), ...(next.inUse()?.values() ?? [])]));
  }

  private note(message: string): void {
    this.services.log.info(this.address.names, message);
  }
}

function textsOf(files: Recipe['files']): (string | null)[] {
  return [...files.keys()].map(({ text }) => text);
}
