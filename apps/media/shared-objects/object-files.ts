import { mkdir, readdir, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { replaceFile, syncFolder } from '#libs/runtime/files';
import type { Log } from '#libs/runtime/log';
import { causeOf, errorCode } from '#libs/runtime/startup-error';
import { checkFormat } from '#libs/runtime/stored-format';
import type { Vhost } from '../config/configuration.js';
import { Refusal } from '../gate/refusal.js';
import type { Storage } from '../storage/storage.js';
import { digestOf, objectKey } from './names.js';
import type { SharedObject, Slots } from './shared-object.js';

/** Hidden, so that no application can have it for its content. */
const FOLDER = '.shared-objects';
const FORMAT = 1;

const storedObject = z.object({
  format: z.literal(FORMAT),
  applicationId: z.string(),
  instance: z.string(),
  name: z.string(),
  version: z.uint32(),
  /** Each value is AMF. */
  slots: z.array(z.tuple([z.string(), z.base64()])),
});

export type StoredObject = Omit<z.infer<typeof storedObject>, 'slots'> & { slots: Slots; fileBytes: number };

/** A vhost's persistent objects on disk: one file each, which is named by a digest and replaced whole. */
export class ObjectFiles {
  private readonly unreadable = new Set<string>();

  constructor(
    private readonly vhost: Vhost,
    private readonly storage: Storage,
    private readonly log: Log,
  ) {}

  private get folder(): string {
    return join(this.storage.folderOf(this.vhost), FOLDER);
  }

  async readAll(): Promise<StoredObject[]> {
    const names = await readdir(this.folder).catch((error: unknown) =>
      errorCode(error) === 'ENOENT' ? [] : this.fail('read', error),
    );
    const objects: StoredObject[] = [];
    for (const name of names) {
      try {
        if (name.endsWith('.json.new')) await rm(join(this.folder, name));
        else if (name.endsWith('.json')) objects.push(await this.read(name));
      } catch (error) {
        this.unreadable.add(name);
        const reason = error instanceof z.ZodError ? 'it is damaged' : causeOf(error);
        this.log.error({ file: join(this.folder, name), reason }, "A shared object's file cannot be read.");
      }
    }
    return objects;
  }

  /** A file that is damaged, or is of a later release, must not be taken for an empty object and overwritten. */
  checkReadable(key: string): void {
    if (this.unreadable.has(fileNameOf(key)))
      throw new Refusal('unavailable', "The shared object's file cannot be read. The node's log has the cause.");
  }

  /** Resolves, with the file's size, once it would survive a loss of power. An empty object has no file. */
  async write({ key, address, fileBytes }: SharedObject, slots: Slots, version: number): Promise<number> {
    if (slots.size === 0) return this.remove(key).then(() => 0);
    const { application, instance, name } = address;
    const stored: z.infer<typeof storedObject> = {
      format: FORMAT,
      applicationId: application.config.id,
      instance,
      name,
      version,
      slots: [...slots].map(([slot, value]) => [slot, Buffer.from(value, 'latin1').toString('base64')]),
    };
    const bytes = Buffer.from(JSON.stringify(stored));
    if (bytes.length > fileBytes) this.storage.charge(this.vhost, bytes.length - fileBytes);
    try {
      if (await mkdir(this.folder, { recursive: true })) await syncFolder(this.storage.folderOf(this.vhost));
      await replaceFile(join(this.folder, fileNameOf(key)), [bytes]);
      await syncFolder(this.folder);
    } catch (error) {
      this.fail('written', error);
    }
    return bytes.length;
  }

  async remove(key: string): Promise<void> {
    try {
      await rm(join(this.folder, fileNameOf(key)));
      await syncFolder(this.folder);
    } catch (error) {
      if (errorCode(error) !== 'ENOENT') this.fail('removed', error);
    }
  }

  private async read(fileName: string): Promise<StoredObject> {
    const bytes = await readFile(join(this.folder, fileName));
    const json: unknown = JSON.parse(bytes.toString());
    checkFormat(json, FORMAT);
    const stored = storedObject.parse(json);
    if (fileNameOf(objectKey(stored.applicationId, stored.instance, stored.name)) !== fileName)
      throw new Error('it holds another object than its name says');
    const slots = stored.slots.map(([slot, value]) => [slot, Buffer.from(value, 'base64').toString('latin1')] as const);
    return { ...stored, slots: new Map(slots), fileBytes: bytes.length };
  }

  private fail(verb: string, error: unknown): never {
    this.log.error({ folder: this.folder, reason: causeOf(error) }, `Shared objects cannot be ${verb}.`);
    throw new Refusal('unavailable', `The shared object cannot be ${verb}. The node's log has the cause.`);
  }
}

function fileNameOf(key: string): string {
  return `${digestOf(key)}.json`;
}
