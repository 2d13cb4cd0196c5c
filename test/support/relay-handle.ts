import type { ApiClient } from './api-client.js';
import { hasFields, until } from './until.js';

/** A source, a push target or a channel that a test made. */
export class RelayHandle {
  private constructor(
    private readonly api: ApiClient,
    readonly path: string,
    readonly created,
  ) {}

  static async create(api: ApiClient, list: string, input: object) {
    const created = await api.ok('POST', list, input);
    return new RelayHandle(api, `${list}/${created.id}`, created);
  }

  /** Waits until it shows all of these fields, and returns it. */
  shows(fields: Record<string, unknown>) {
    let last;
    return until(
      () => `${Object.entries(fields).join(' ')} in ${JSON.stringify(last)}`,
      async () => hasFields((last = await this.api.ok('GET', this.path)), fields) && last,
    );
  }

  change(input: object) {
    return this.api.ok('PATCH', this.path, input);
  }

  command(verb: 'start' | 'stop' | 'reset') {
    return this.api.ok('POST', `${this.path}/${verb}`);
  }

  delete() {
    return this.api.ok('DELETE', this.path);
  }
}
