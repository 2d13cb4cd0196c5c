import { ArgsType, ObjectType } from '@nestjs/graphql';
import { Located } from '../live/live.dto.js';
import { Input, Output } from '../schema/fields.js';
import { PageOf } from '../schema/paging.js';
import { IF_ANY, NAME_RULES, OPTIONAL } from '../schema/resource.js';

const ENCODERS = 'Of `software`, `nvenc`, `quicksync` and `vaapi`, those that encoded H.264 in a trial';

@ObjectType()
export class NodeTranscoder {
  @Output(String, "The node's name.")
  name!: string;

  @Output(Boolean, 'False if it did not answer in time. Nothing else is then known of it.')
  hasAnswered!: boolean;

  @Output(String, 'Null without ffmpeg.', IF_ANY)
  ffmpegVersion!: string | null;

  @Output([String], `${ENCODERS}.`)
  encoders!: string[];

  @Output(Boolean, 'Whether it can draw text overlays.')
  drawsText!: boolean;

  @Output('int', 'How many live sources it transcodes at once.')
  capacity!: number;
}

@ObjectType()
export class Transcoder {
  @Output(Boolean, 'Whether a connected node has ffmpeg.')
  isAvailable!: boolean;

  @Output(String, 'Why none is known to, and what to do about it.', IF_ANY)
  problem!: string | null;

  @Output([String], `${ENCODERS} on some node.`)
  encoders!: string[];

  @Output([NodeTranscoder], 'Each connected node. Null for callers without `node:read`.', IF_ANY)
  nodes!: NodeTranscoder[] | null;
}

@ArgsType()
export class TranscoderArgs {
  @Input(String, "Only the nodes that carry this vhost. A tenant's own when left out.", { ...NAME_RULES, ...OPTIONAL })
  vhost?: string | null;
}

@ObjectType()
export class TranscodeRendition {
  @Output(String, "Its encode's name.")
  name!: string;

  @Output(String, 'The name that it plays by.')
  stream!: string;

  @Output(String, 'The encoder in use. Null where no picture is encoded.', IF_ANY)
  encoder!: string | null;

  @Output('int', 'In pixels.', IF_ANY)
  width!: number | null;

  @Output('int', 'In pixels.', IF_ANY)
  height!: number | null;
}

@ObjectType({ description: 'A live source that is being transcoded, or should be.' })
export class Transcode extends Located {
  @Output(String, "The source's name.")
  stream!: string;

  @Output(String, "The template's name.")
  template!: string;

  @Output(
    String,
    '`starting`; `running`; `behind`, which leaves out parts of the source; `restarting`; or `refused`, which waits for capacity, a licence or ffmpeg.',
  )
  state!: string;

  @Output(String, 'The cause of a state other than `running`, or of a part that is left out.', IF_ANY)
  problem!: string | null;

  @Output(String, 'In ISO 8601.')
  startedAt!: string;

  @Output('int', 'How often ffmpeg has been started again.')
  restarts!: number;

  @Output(Number, 'How far the slowest rendition is behind the source.')
  lagMs!: number;

  @Output(Number, "The source's frames that were left out to catch up.")
  skippedFrames!: number;

  @Output([TranscodeRendition], 'What is made of it.')
  renditions!: TranscodeRendition[];

  @Output([String], 'Each plays as `ngrp:` and this name.')
  groups!: string[];
}

@ObjectType()
export class TranscodePage extends PageOf(Transcode) {}
