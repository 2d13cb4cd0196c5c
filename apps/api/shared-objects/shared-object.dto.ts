import { ObjectType } from '@nestjs/graphql';
import { Output } from '../schema/fields.js';
import { PageOf } from '../schema/paging.js';
import { IF_ANY } from '../schema/resource.js';

@ObjectType()
export class SharedObject {
  @Output(String, 'Unique in the application.')
  id!: string;

  @Output(String, 'The node that has it. Nodes do not share objects.')
  node!: string;

  @Output(String, "The application's instance.")
  instance!: string;

  @Output(String, 'As its clients call it.')
  name!: string;

  @Output(Boolean, 'Whether it is kept on disk.')
  isPersistent!: boolean;

  @Output(Number, 'Rises with each change.')
  version!: number;

  @Output(Number, 'Its size, as the limits count it.')
  bytes!: number;

  @Output('int', 'How many are using it.')
  clients!: number;

  @Output('json', 'By name. A ByteArray is base64, and a Dictionary a list of pairs. Null in a list.', IF_ANY)
  slots!: Record<string, unknown> | null;
}

@ObjectType()
export class SharedObjectPage extends PageOf(SharedObject) {}
