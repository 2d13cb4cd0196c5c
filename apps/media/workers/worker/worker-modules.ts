import type { Application } from '../../config/configuration.js';
import type { MethodList } from '../../modules/methods.js';
import { findFilter, type Provider } from '../../modules/providers.js';
import type { ModuleDesk } from '../../services.js';
import type { ModuleDigest } from '../messages.js';
import { sendApplication } from '../transfer.js';
import type { Line } from './line.js';

/** Modules run once on a node, in its main process, so each still sees every client. */
export class WorkerModules implements ModuleDesk {
  digest: Omit<ModuleDigest, 'decidedOnce'> = { methods: {}, filters: [] };

  constructor(private readonly line: Line) {}

  methodsOf({ config }: Application): MethodList {
    return this.digest.methods[config.id] ?? { names: [], hasCatchAll: false };
  }

  findProvider(path: string): Provider | undefined {
    if (findFilter(this.digest.filters, path) < 0) return undefined;
    return (request) => this.line.call('provide', path, request);
  }

  async mayGoOn(application: Application, hook: 'onConnect' | 'onKeyRequest', subject: object): Promise<void> {
    if (application.config.modules.length > 0)
      await this.line.call('mayGoOn', sendApplication(application), hook, subject);
  }
}
