import { createParamDecorator, type ExecutionContext, Injectable, type PipeTransform } from '@nestjs/common';
import { DEFAULT_VHOST } from '#libs/contract/names';
import { type ApiRequest, requestOf } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import type { Whose } from '../applications/owner.js';
import type { Page, Paging } from '../schema/paging.js';
import { VhostsService } from '../vhosts/vhosts.service.js';

const PAGE_SIZE = 500;

/** A request. The names that its route lacks are empty, but for the vhost, which is then the caller's default. */
export interface Call extends Whose {
  readonly instance: string;
  /** The last parameter: the stream, file, entry or account that it is about. */
  readonly item: string;
  readonly body: object;
  readonly query: object;
}

@Injectable()
class CallPipe implements PipeTransform<ApiRequest, Promise<Call>> {
  constructor(private readonly vhosts: VhostsService) {}

  async transform(request: ApiRequest): Promise<Call> {
    const caller = (await request.caller) as Principal;
    const {
      vhost = DEFAULT_VHOST,
      application = '',
      instance = '',
      ...rest
    } = request.params as Record<string, string>;
    const [item = ''] = Object.values(rest);
    const { body = {}, query } = request as { body?: object; query: object };
    // No reply here has a play URL, which is all that the host is for.
    return {
      caller,
      callerHost: 'localhost',
      vhost: await this.vhostOf(caller, vhost),
      application,
      instance,
      item,
      body,
      query,
    };
  }

  /** Plug-ins have the default vhost's name built in, so to a tenant it means its own. */
  private async vhostOf(caller: Principal, name: string): Promise<string> {
    if (name !== DEFAULT_VHOST) return (await this.vhosts.get(caller, name)).name;
    return caller.vhostId === null ? name : ((await this.vhosts.list(caller, {})).items[0]?.name ?? name);
  }
}

const RawRequest = createParamDecorator((_: unknown, context: ExecutionContext) => requestOf(context));

export function Asked(): ParameterDecorator {
  return RawRequest(undefined, CallPipe);
}

/** Wowza's lists have no pages. */
export async function allOf<Item>(list: (args: Paging) => Promise<Page<Item>>): Promise<Item[]> {
  const items: Item[] = [];
  let cursor: string | null = null;
  do {
    const page: Page<Item> = await list({ limit: PAGE_SIZE, cursor });
    items.push(...page.items);
    cursor = page.nextCursor;
  } while (cursor !== null);
  return items;
}
