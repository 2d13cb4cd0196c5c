import { InputType, ObjectType } from '@nestjs/graphql';
import { INSTANCE, Relay, URL_RULES } from '../relays/relay.dto.js';
import { Input, Output } from '../schema/fields.js';
import { PageOf } from '../schema/paging.js';
import { IF_ANY } from '../schema/resource.js';

const URL = 'An `rtmp` or `rtmps` URL with the stream key, `udp://host:port` for MPEG-TS, or `rtp://host:port`.';
const NAME = "Unique in the application. Wowza's clients know it as `entryName`.";
const IS_STARTED = 'Whether the stream is sent there while it is live, from whichever node has it.';

@ObjectType()
export class PushTarget extends Relay {
  @Output(String, NAME, IF_ANY)
  name!: string | null;

  @Output(String, 'With its password and its stream key hidden.')
  url!: string;

  @Output(Boolean, IS_STARTED)
  isStarted!: boolean;

  @Output(String, 'What the receiver of an `rtp` target needs, once the stream has been sent.', IF_ANY)
  sdp!: string | null;
}

@ObjectType()
export class PushTargetPage extends PageOf(PushTarget) {}

@InputType()
export class UpdatePushTargetInput {
  @Input(String, URL, { ...URL_RULES, isOptional: true })
  url?: string;

  @Input(Boolean, IS_STARTED, { isOptional: true })
  isStarted?: boolean;
}

@InputType()
export class CreatePushTargetInput {
  @Input(String, NAME, { isOptional: true, max: 255 })
  name?: string;

  @Input(String, 'The stream to send, which need not be published yet.', { max: 255 })
  stream!: string;

  @Input(String, INSTANCE, { isOptional: true, max: 255 })
  instance?: string;

  @Input(String, URL, URL_RULES)
  url!: string;

  @Input(Boolean, `${IS_STARTED} True when left out.`, { isOptional: true })
  isStarted?: boolean;
}
