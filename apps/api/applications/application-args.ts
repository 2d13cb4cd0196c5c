import { ArgsType } from '@nestjs/graphql';
import { VERSION_IS } from '../http/versions.js';
import { Input } from '../schema/fields.js';
import { Paged } from '../schema/paging.js';
import { NAME_RULES, OPTIONAL } from '../schema/resource.js';

/** Names an application in GraphQL. */
@ArgsType()
export class ApplicationArgs {
  @Input(String, "The vhost's name.", NAME_RULES)
  vhost!: string;

  @Input(String, "The application's name.", NAME_RULES)
  application!: string;
}

@ArgsType()
export class WithinApplicationArgs extends Paged(ApplicationArgs) {}

@ArgsType()
export class InApplicationArgs extends ApplicationArgs {
  @Input(String, "The object's id.")
  id!: string;
}

@ArgsType()
export class VersionedIdArgs extends InApplicationArgs {
  @Input('int', VERSION_IS, OPTIONAL)
  version?: number | null;
}

/** The same as a route's parameters. */
export type ApplicationNames = Readonly<Record<keyof ApplicationArgs, string>>;
