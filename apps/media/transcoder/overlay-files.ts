import { mkdir, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type Abilities, MAX_PICTURE_SIDE, type Overlay, type Template } from '#libs/contract/transcoder';
import { sha256 } from '#libs/runtime/secrets';
import type { ContentFolder } from '../content/content-folder.js';
import type { StoredFile } from '../content/stored-file.js';
import { reasonOf, Refusal } from '../gate/refusal.js';
import { QUIET, runBriefly } from './ffmpeg.js';
import { encodesVideo } from './ladder.js';

const MAX_IMAGE_BYTES = 16 * 1024 * 1024;
/** ffmpeg is told the format, as it would follow a playlist that is named like an image. */
const SIGNATURES = { png_pipe: '89504e47', jpeg_pipe: 'ffd8ff' };

export interface Prepared {
  readonly files: Map<Overlay, string>;
  /** Why the others are left out. */
  readonly problems: string[];
}

/** Puts what overlays show in ffmpeg's working folder, so that no text or path of a tenant's is in its arguments. */
export class OverlayFiles {
  /** By file name. */
  private readonly texts = new Map<string, string>();
  /** The last bad file of each image overlay, which is not tried again. */
  private readonly faults = new Map<string, { name: string; fault: Refusal }>();
  /** The last good file of each image overlay. It stays while its image is missing or half written. */
  private readonly shown = new Map<string, string>();

  constructor(
    readonly folder: string,
    private readonly content: ContentFolder,
  ) {}

  /** A changed text is rewritten under its old name, and so shows at once. Any other change gives a new name. */
  async prepare({ overlays, encodes }: Template, abilities: Abilities): Promise<Prepared> {
    const drawnOn = encodes.filter((encode) => encode.isEnabled && encodesVideo(encode));
    const all = drawnOn.length === 0 ? [] : [...overlays, ...drawnOn.flatMap(({ video }) => video.overlays)];
    const prepared: Prepared = { files: new Map(), problems: [] };
    await mkdir(this.folder, { recursive: true });
    for (const [index, overlay] of all.filter(({ isEnabled }) => isEnabled).entries()) {
      const id = idOf([index, { ...overlay, text: null }]);
      try {
        const { text } = overlay;
        prepared.files.set(overlay, await (text === null ? this.image(id, overlay) : this.text(id, text, abilities)));
      } catch (error) {
        const last = this.shown.get(id);
        if (last !== undefined) prepared.files.set(overlay, last);
        const outcome = last === undefined ? 'is left out' : 'stays as it was';
        prepared.problems.push(`An overlay ${outcome}. ${reasonOf(error, 'It cannot be prepared')}`);
      }
    }
    return prepared;
  }

  /** Removes all files but these. */
  async keepOnly(names: ReadonlySet<string>): Promise<void> {
    for (const name of (await readdir(this.folder)).filter((each) => !names.has(each))) {
      this.texts.delete(name);
      await rm(join(this.folder, name), { force: true });
    }
    for (const [id, name] of this.shown) if (!names.has(name)) this.shown.delete(id);
    this.faults.clear();
  }

  remove(): Promise<void> {
    return rm(this.folder, { recursive: true, force: true });
  }

  private async text(id: string, text: string, { drawsText }: Abilities): Promise<string> {
    if (!drawsText)
      throw new Refusal('unavailable', "The node's ffmpeg cannot draw text: it lacks drawtext or a font.");
    const name = `${id}.txt`;
    if (this.texts.get(name) === text) return name;
    // ffmpeg stops at an empty file, and must never see half of one.
    await writeFile(join(this.folder, 'draft'), text || ' ');
    await rename(join(this.folder, 'draft'), join(this.folder, name));
    this.texts.set(name, text);
    return name;
  }

  private async image(id: string, overlay: Overlay): Promise<string> {
    const last = this.shown.get(id);
    if (last !== undefined && !overlay.checksForUpdates) return last;
    const path = (overlay.imagePath ?? '').normalize();
    const file = await this.content.find(path);
    if (!file) throw new Refusal('notFound', `There is no image "${path}".`);
    const name = `${idOf([id, file.identity])}.png`;
    if (name === last) return name;
    const known = this.faults.get(id);
    const fault = known?.name === name ? known.fault : await this.convert(file, overlay, name);
    if (fault) {
      this.faults.set(id, { name, fault });
      throw fault;
    }
    this.shown.set(id, name);
    return name;
  }

  /** In a process of its own, so that a damaged image costs only itself. Gives the fault, if there is one. */
  private async convert(file: StoredFile, overlay: Overlay, name: string): Promise<Refusal | undefined> {
    const fault = (cause: string): Refusal => new Refusal('unplayable', `"${file.path}" ${cause}.`);
    if (file.size > MAX_IMAGE_BYTES) return fault(`is past the limit of ${MAX_IMAGE_BYTES} bytes`);
    const source = await file.open();
    const bytes = await source.read(0, file.size).finally(() => source.close());
    const [format] =
      Object.entries(SIGNATURES).find(([, start]) => bytes.toString('hex', 0, 4).startsWith(start)) ?? [];
    if (format === undefined) return fault('is not a PNG or JPEG image');
    await writeFile(join(this.folder, 'draft'), bytes);
    const { width, height, opacity } = overlay;
    const shape = width !== null && height !== null ? '' : ':force_original_aspect_ratio=decrease';
    const scale = (width ?? height) ? [`scale=${width ?? MAX_PICTURE_SIDE}:${height ?? MAX_PICTURE_SIDE}${shape}`] : [];
    const filters = ['format=rgba', ...scale, `colorchannelmixer=aa=${opacity / 100}`].join();
    const bound = ['-max_pixels', String(MAX_PICTURE_SIDE ** 2)];
    const input = [...QUIET, '-xerror', ...bound, '-f', format, '-i', 'draft'];
    return runBriefly([...input, '-vf', filters, '-frames:v', '1', ...bound, '-y', name], this.folder).then(
      () => undefined,
      () => fault(`is damaged, or has more than ${MAX_PICTURE_SIDE}x${MAX_PICTURE_SIDE} pixels`),
    );
  }
}

function idOf(value: unknown): string {
  return sha256(JSON.stringify(value)).slice(0, 16);
}
