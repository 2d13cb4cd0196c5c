import { Args, Mutation, Query, Resolver } from '@nestjs/graphql';
import { Caller, Requires } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { Owner } from '../applications/owner.js';
import { VersionArg } from '../http/versions.js';
import {
  CreatePublisherInput,
  Publisher,
  PublisherArgs,
  PublisherPage,
  PublisherPageArgs,
  UpdatePublisherInput,
} from './publisher.dto.js';
import { type PublisherOwner, PublishersService } from './publishers.service.js';

const ApplicationArg = (): ParameterDecorator => Args('application', { type: () => String, nullable: true });

@Resolver()
export class PublishersResolver {
  constructor(private readonly service: PublishersService) {}

  @Query(() => PublisherPage)
  @Requires('application:read')
  publishers(@Owner() owner: PublisherOwner, @Args() args: PublisherPageArgs): Promise<PublisherPage> {
    return this.service.list(owner, args);
  }

  @Query(() => Publisher)
  @Requires('application:read')
  publisher(@Owner() owner: PublisherOwner, @Args() { publisher }: PublisherArgs): Promise<Publisher> {
    return this.service.get(owner, publisher);
  }

  @Mutation(() => Publisher)
  @Requires('application:write')
  createPublisher(
    @Caller() caller: Principal,
    @Args('vhost') vhost: string,
    @Args('input') input: CreatePublisherInput,
    @ApplicationArg() application?: string,
  ): Promise<Publisher> {
    return this.service.create({ caller, vhost, application }, input);
  }

  @Mutation(() => Publisher)
  @Requires('application:write')
  updatePublisher(
    @Caller() caller: Principal,
    @Args('vhost') vhost: string,
    @Args('publisher') username: string,
    @Args('input') input: UpdatePublisherInput,
    @ApplicationArg() application?: string,
    @VersionArg() version?: number,
  ): Promise<Publisher> {
    return this.service.update({ caller, vhost, application }, username, input, version);
  }

  @Mutation(() => Boolean)
  @Requires('application:write')
  async deletePublisher(
    @Caller() caller: Principal,
    @Args('vhost') vhost: string,
    @Args('publisher') username: string,
    @ApplicationArg() application?: string,
    @VersionArg() version?: number,
  ): Promise<boolean> {
    await this.service.delete({ caller, vhost, application }, username, version);
    return true;
  }
}
