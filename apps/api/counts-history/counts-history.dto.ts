import { ArgsType, ObjectType } from '@nestjs/graphql';
import { Input, Output } from '../schema/fields.js';
import { NAME_RULES, OPTIONAL } from '../schema/resource.js';

export const HISTORY_IS =
  'The last 15 minutes in steps of 5 s, the oldest first. A step that nobody measured is left out.';

@ObjectType()
export class CountsSample {
  @Output(String, 'In ISO 8601.')
  at!: string;

  @Output('int', 'Over all protocols.')
  viewers!: number;

  @Output(Number, 'Over the 4 s before.')
  bytesInPerSecond!: number;

  @Output(Number, 'Over the 4 s before.')
  bytesOutPerSecond!: number;
}

@ObjectType()
export class CountsHistory {
  @Output([CountsSample], HISTORY_IS)
  samples!: CountsSample[];
}

@ArgsType()
export class CountsHistoryArgs {
  @Input(String, "Left out, the whole server, or a tenant's own vhost.", { ...NAME_RULES, ...OPTIONAL })
  vhost?: string | null;
}
