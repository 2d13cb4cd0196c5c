import { ArgsType, ObjectType } from '@nestjs/graphql';
import { Input, Output } from '../schema/fields.js';
import { IF_ANY, NAME_RULES, OPTIONAL } from '../schema/resource.js';

const URL_IS = 'Null where the application does not serve it, or no name or port leads to the vhost.';

/** What a stream's plain URLs and its signed ones have in common. */
@ObjectType({ isAbstract: true })
export abstract class OutletUrls {
  @Output(String, URL_IS, IF_ANY)
  hls!: string | null;

  @Output(String, URL_IS, IF_ANY)
  dash!: string | null;

  @Output(String, URL_IS, IF_ANY)
  smooth!: string | null;

  @Output(String, URL_IS, IF_ANY)
  hds!: string | null;

  @Output(String, URL_IS, IF_ANY)
  rtmp!: string | null;

  @Output(String, URL_IS, IF_ANY)
  rtsp!: string | null;

  @Output(String, URL_IS, IF_ANY)
  flv!: string | null;

  @Output(String, 'The page that plays it, to link to or to frame. Null with neither HLS nor DASH.', IF_ANY)
  player!: string | null;
}

@ObjectType()
export class StreamUrls extends OutletUrls {
  @Output(String, "What OBS calls Server. Null where the application's type takes no publishers.", IF_ANY)
  publishServer!: string | null;

  @Output(Boolean, 'Whether the application gives its HLS parts.')
  isLowLatency!: boolean;

  @Output(
    Boolean,
    'Whether the query `?DVR` on `hls`, `dash`, `smooth`, `hds` and `player` lets a viewer rewind. An edge plays the DVR of its origin, so there it is true, and holds if the origin has one.',
  )
  hasDvr!: boolean;

  @Output(Boolean, 'Whether viewers need a SecureToken, which `signUrls` adds.')
  needsToken!: boolean;
}

@ArgsType()
export class StreamUrlsOptions {
  @Input(String, '`_definst_` when left out.', { ...OPTIONAL, max: 255 })
  instance?: string | null;
}

@ArgsType()
export class StreamUrlsArgs extends StreamUrlsOptions {
  @Input(String, "The vhost's name.", NAME_RULES)
  vhost!: string;

  @Input(String, "The application's name.", NAME_RULES)
  application!: string;

  @Input(String, 'The stream or set, with a prefix such as `ngrp:` or `smil:` if you like. It need not be live.')
  stream!: string;
}
