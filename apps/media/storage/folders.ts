import { join } from 'node:path';
import { resolveStorageDir } from '#libs/contract/storage-dir';
import type { Application, Vhost } from '../config/configuration.js';

/** Where the vhosts' and the applications' folders are. */
export class Folders {
  constructor(private readonly dataFolder: string) {}

  get vhostsFolder(): string {
    return join(this.dataFolder, 'vhosts');
  }

  folderOf({ config }: Vhost): string {
    return join(this.vhostsFolder, config.name);
  }

  /** Of an application's folder, within its vhost's. */
  pathOf(application: Application, instance: string): string {
    return storagePath(application, instance);
  }

  contentFolderOf(application: Application, instance: string): string {
    return join(this.folderOf(application.vhost), storagePath(application, instance));
  }
}

/** The API has checked the template, but an instance's name can still spoil it. */
function storagePath({ vhost, config }: Application, instance: string): string {
  const names = { VHost: vhost.config.name, Application: config.name, ApplicationInstance: instance };
  const resolved = resolveStorageDir(config.storageDir, names);
  return 'path' in resolved ? resolved.path : 'content';
}
