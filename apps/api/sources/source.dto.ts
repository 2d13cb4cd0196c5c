import { InputType, ObjectType } from '@nestjs/graphql';
import { RTSP_TRANSPORTS, type SourceConfig } from '#libs/contract/relays';
import { INSTANCE, NODE, NODE_INPUT, Relay, URL_RULES } from '../relays/relay.dto.js';
import { Input, Output } from '../schema/fields.js';
import { PageOf } from '../schema/paging.js';
import { IF_ANY, NAME_RULES, OPTIONAL } from '../schema/resource.js';

const TRANSPORT = 'What RTSP tries first: `tcp` or `udp`.';
const IS_STARTED =
  'Whether it is pulled all the time. Otherwise a stream type that pulls does so while someone watches.';

@ObjectType()
export class Source extends Relay {
  @Output(String, 'With its secrets hidden. For a file, it is known once the file has been read.', IF_ANY)
  url!: string | null;

  @Output(Boolean, "Whether the `.stream` or `.sdp` file that has the stream's name says where it comes from.")
  isFile!: boolean;

  @Output(String, TRANSPORT)
  transport!: string;

  @Output(Boolean, IS_STARTED)
  isStarted!: boolean;

  @Output(String, NODE)
  node!: string;
}

@ObjectType()
export class SourcePage extends PageOf(Source) {}

@InputType()
export class UpdateSourceInput {
  @Input(
    String,
    "An `rtsp`, `rtsps`, `rtmp`, `rtmps`, `udp`, `rtp`, `tcp`, `http` or `https` URL. Null for the file that has the stream's name.",
    { ...OPTIONAL, ...URL_RULES },
  )
  url?: string | null;

  @Input(String, TRANSPORT, { isOptional: true, oneOf: RTSP_TRANSPORTS })
  transport?: SourceConfig['transport'];

  @Input(Boolean, `${IS_STARTED} A new source is started unless the stream type pulls.`, { isOptional: true })
  isStarted?: boolean;

  @Input(String, NODE_INPUT, { ...NAME_RULES, isOptional: true })
  node?: string;
}

@InputType()
export class CreateSourceInput extends UpdateSourceInput {
  @Input(String, 'The name to publish it under.', { max: 255 })
  stream!: string;

  @Input(String, INSTANCE, { isOptional: true, max: 255 })
  instance?: string;
}
