import { Controller, type Type } from '@nestjs/common';
import { CreatePublisherInput, UpdatePublisherInput } from '../publishers/publisher.dto.js';
import { PublishersService } from '../publishers/publishers.service.js';
import { checked } from '../schema/checked.js';
import { allOf, Asked, type Call } from './call.js';
import { Given } from './given.js';
import { SERVER_NAME } from './paths.js';
import { type Done, done } from './replies.js';
import { Changes, Reads } from './route.js';

const WRITE = 'application:write';

/** Below an application they are its own. Below the server they are those of the caller's default vhost. */
export function publishersController(name: string, owner: string): Type {
  const [list, publisher] = [`${owner}/publishers`, `${owner}/publishers/:publisher`];

  @Controller()
  class PublishersController {
    constructor(private readonly publishers: PublishersService) {}

    @Reads(list, 'application:read', 'Publishers', 'List the publishers')
    async list(@Asked() call: Call): Promise<object> {
      const all = await allOf((page) => this.publishers.list(call, page));
      const publishers = all.filter(({ mayPublish }) => mayPublish).map(({ username }) => ({ name: username }));
      return { serverName: SERVER_NAME, publishers };
    }

    @Reads(publisher, 'application:read', 'Publisher', 'Show a publisher')
    async get(@Asked() call: Call): Promise<object> {
      return { serverName: SERVER_NAME, name: (await this.publishers.get(call, call.item)).username };
    }

    @Changes('POST', list, WRITE, 'Create the publisher that the body names')
    add(@Asked() call: Call): Promise<Done> {
      return this.create(call);
    }

    @Changes('POST', publisher, WRITE, 'Create a publisher')
    async create(@Asked() call: Call): Promise<Done> {
      const given = new Given(call.body, { name: call.item, publisherName: call.item });
      const username = call.item || nameIn(given) || given.required('name');
      await this.publishers.create(
        call,
        await checked(CreatePublisherInput, { username, password: given.secret('password') }),
      );
      return given.done(`Publisher (${username}) created.`);
    }

    @Changes('PUT', publisher, WRITE, "Change a publisher's password")
    async update(@Asked() call: Call): Promise<Done> {
      const { username } = await this.publishers.get(call, call.item);
      const given = new Given(call.body, { name: username, publisherName: username });
      if (nameIn(given)) throw given.invalid('name', 'cannot change. Delete the publisher and create another');
      const password = given.secret('password');
      if (password) await this.publishers.update(call, username, await checked(UpdatePublisherInput, { password }));
      return given.done(password ? 'Saved.' : 'Nothing was changed.');
    }

    // A client counts any other status as a failure.
    @Changes('DELETE', publisher, WRITE, 'Delete a publisher', 204)
    async delete(@Asked() call: Call): Promise<Done> {
      await this.publishers.delete(call, call.item);
      return done('');
    }
  }
  return Object.defineProperty(PublishersController, 'name', { value: name });
}

function nameIn(given: Given): string | undefined {
  return [given.text('name'), given.text('publisherName')].find(Boolean);
}
