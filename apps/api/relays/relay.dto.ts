import { ObjectType } from '@nestjs/graphql';
import { type InputRules, Output } from '../schema/fields.js';
import { IF_ANY, VersionedResource } from '../schema/resource.js';

export const INSTANCE = "The application's instance.";
export const NODE = 'The one node that runs it while it is started.';
export const NODE_INPUT = `${NODE} Left out, it is the node with the fewest.`;
export const URL_RULES: InputRules = { max: 2048 };

/** What sources, push targets and channels all show. */
@ObjectType({ isAbstract: true })
export abstract class Relay extends VersionedResource {
  @Output(String, 'The name of its stream. It cannot change.')
  stream!: string;

  @Output(String, INSTANCE)
  instance!: string;

  @Output(
    String,
    '`idle`, `connecting`, `running`, `retrying`, or `offline` while its node is away. Up to a second old.',
  )
  state!: string;

  @Output(Number, 'Over the last few seconds.')
  bitsPerSecond!: number;

  @Output(String, 'Its latest fault, which it may have got over since.', IF_ANY)
  lastError!: string | null;

  @Output(String, 'In ISO 8601.', IF_ANY)
  lastErrorAt!: string | null;
}
