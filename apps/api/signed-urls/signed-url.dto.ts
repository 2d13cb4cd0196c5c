import { InputType, ObjectType } from '@nestjs/graphql';
import { OutletUrls } from '../play-urls/stream-urls.dto.js';
import { INSTANCE } from '../relays/relay.dto.js';
import { Input, Output } from '../schema/fields.js';
import { IF_ANY, OPTIONAL, TIME_RULES } from '../schema/resource.js';

@InputType()
export class SignUrlsInput {
  @Input(String, 'The stream, file or set, with a prefix such as `mp4:` or `smil:` if you like.')
  stream!: string;

  @Input(String, INSTANCE, { isOptional: true, max: 255 })
  instance?: string;

  @Input(String, 'From when it is valid. Left out, at once.', { ...OPTIONAL, ...TIME_RULES })
  startsAt?: string | null;

  @Input('int', 'For how long from then a viewer can start with it. 3600 when left out, and 0 for ever.', {
    isOptional: true,
  })
  lifetimeSeconds?: number;

  @Input(String, "The viewer's address, where `secureToken.includesClientAddress` is set.", { ...OPTIONAL, max: 45 })
  clientAddress?: string | null;
}

@ObjectType()
export class SignedUrls extends OutletUrls {
  @Output(String, 'What the token is for. Behind it may stand any ending, such as `/playlist.m3u8`.')
  path!: string;

  @Output(String, 'The token, for a URL with another host or scheme.')
  query!: string;

  @Output(String, 'In ISO 8601. Null for never.', IF_ANY)
  expiresAt!: string | null;
}
