import { ObjectType } from '@nestjs/graphql';
import { RESOURCE_NAME, RESOURCE_NAME_RULE } from '#libs/contract/names';
import { type InputRules, Output } from './fields.js';

export const NAME_RULES: InputRules = { format: [RESOURCE_NAME, RESOURCE_NAME_RULE] };

/** What every stored resource shows. */
@ObjectType({ isAbstract: true })
export abstract class Resource {
  @Output(String, 'Never changes, and is never used again.')
  id!: string;

  @Output(String, 'In ISO 8601.')
  createdAt!: string;
}
