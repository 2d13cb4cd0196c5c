import { InputType, ObjectType } from '@nestjs/graphql';
import { Input, Output } from '../schema/fields.js';
import { PageOf } from '../schema/paging.js';
import { IF_ANY, NAME_RULES, OPTIONAL, VersionedResource } from '../schema/resource.js';

const VHOSTS = 'The vhosts that it carries. Null for all.';
const IS_DRAINING = 'Whether it sends new viewers to other nodes, and is chosen for nothing new. Present clients stay.';

@ObjectType()
export class NodeLoad {
  @Output('int', 'The processes that serve its clients.')
  workers!: number;

  @Output(Number, 'CPU in use, in cores.')
  cores!: number;

  @Output(Number, 'The share of time that it is busy. At 1, viewers fall behind.')
  eventLoopUse!: number;

  @Output(Number, 'Resident memory.')
  memoryBytes!: number;

  @Output('int', 'Publishers and viewers.')
  connections!: number;

  @Output(Number, 'To all viewers.')
  bytesOutPerSecond!: number;
}

@ObjectType()
export class MediaNode extends VersionedResource {
  @Output(String, 'Unique on the server.')
  name!: string;

  @Output(Boolean, 'Whether its link is up.')
  isConnected!: boolean;

  @Output('int', 'The version of the configuration that it serves. Null while it is away.', IF_ANY)
  appliedVersion!: number | null;

  @Output([String], 'What it could not apply.')
  problems!: string[];

  @Output(String, '`healthy`; `degraded` while it is late, silent or has problems; or `down`.')
  health!: string;

  @Output(Boolean, IS_DRAINING)
  isDraining!: boolean;

  @Output(String, 'Where other nodes reach it. Null while it is not reporting.', IF_ANY)
  address!: string | null;

  @Output(String, 'Where viewers are redirected to. Null while it is not reporting.', IF_ANY)
  publicAddress!: string | null;

  @Output(NodeLoad, 'Null while it is not reporting.', IF_ANY)
  load!: NodeLoad | null;

  @Output([String], VHOSTS, IF_ANY)
  vhosts!: string[] | null;
}

@ObjectType()
export class MediaNodePage extends PageOf(MediaNode) {}

@ObjectType()
export class EnrolledNode extends MediaNode {
  @Output(String, 'For `millrace media --token`. It is shown only this once.')
  token!: string;
}

@InputType()
export class UpdateNodeInput {
  @Input([String], VHOSTS, { ...NAME_RULES, ...OPTIONAL, maxItems: 10_000 })
  vhosts?: string[] | null;

  @Input(Boolean, IS_DRAINING, { isOptional: true })
  isDraining?: boolean;
}

@InputType()
export class EnrolNodeInput extends UpdateNodeInput {
  @Input(String, 'Unique on the server.', NAME_RULES)
  name!: string;
}
