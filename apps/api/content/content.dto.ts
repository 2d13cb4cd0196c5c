import { ArgsType, InputType, ObjectType } from '@nestjs/graphql';
import { ArrayNotEmpty } from 'class-validator';
import { MAX_RENDITIONS } from '#libs/contract/content';
import { Input, Output } from '../schema/fields.js';
import { Paged, PageOf } from '../schema/paging.js';
import { IF_ANY, NAME_RULES, OPTIONAL } from '../schema/resource.js';

const IF_SERVED = 'Null where the application or the file does not allow it.';

@ObjectType()
export class ContentTrack {
  @Output(String, '`video`, `audio` or `captions`.')
  kind!: string;

  @Output('int', 'What `videoindex` or `audioindex` calls it.')
  number!: number;

  @Output(String, 'Such as `h264` or `aac`.')
  codec!: string;

  @Output(String, 'In ISO 639-2.', IF_ANY)
  language!: string | null;

  @Output(Number, 'In pixels.', IF_ANY)
  width!: number | null;

  @Output(Number, 'In pixels.', IF_ANY)
  height!: number | null;

  @Output(Number, 'On average.', IF_ANY)
  frameRate!: number | null;

  @Output(Number, 'In Hz.', IF_ANY)
  sampleRate!: number | null;

  @Output(Number, '1 for mono, 2 for stereo.', IF_ANY)
  channels!: number | null;
}

@ObjectType()
export class ContentTag {
  @Output(String, 'Such as `songtitle` or `artist`.')
  name!: string;

  @Output(String, 'As the file has it.')
  value!: string;
}

@ObjectType()
export class MediaDetails {
  @Output(String, '`mp4`, `flv` or `mp3`.')
  container!: string;

  @Output(Number, 'Of the tracks that can be played.')
  durationSeconds!: number;

  @Output(Number, 'Of the whole file, on average.')
  bitsPerSecond!: number;

  @Output([ContentTrack], 'Its sound, pictures and captions.')
  tracks!: ContentTrack[];

  @Output([ContentTag], "An MP3 file's ID3 tags.")
  tags!: ContentTag[];
}

@ObjectType()
export class PlayUrls {
  @Output(String, IF_SERVED, IF_ANY)
  hls!: string | null;

  @Output(String, IF_SERVED, IF_ANY)
  dash!: string | null;

  @Output(String, IF_SERVED, IF_ANY)
  smooth!: string | null;

  @Output(String, IF_SERVED, IF_ANY)
  hds!: string | null;

  @Output(String, IF_SERVED, IF_ANY)
  rtmp!: string | null;

  @Output(String, IF_SERVED, IF_ANY)
  rtsp!: string | null;

  @Output(String, IF_SERVED, IF_ANY)
  download!: string | null;

  @Output(String, 'The page that plays it, to link to or to frame. Null with neither HLS nor DASH.', IF_ANY)
  player!: string | null;
}

@ObjectType()
@InputType('RenditionInput')
export class Rendition {
  @Input(String, 'A stream or a file, as in a play URL: `mp4:film_720p.mp4`.')
  source!: string;

  @Input(Number, 'Playlists give the measured peak where that is higher.', { ...OPTIONAL, min: 1, max: 10 ** 11 })
  bitsPerSecond?: number | null;

  @Input(Boolean, 'Leaves its pictures out.', { isOptional: true })
  isAudioOnly?: boolean;

  @Input(String, 'Of its sound.', {
    ...OPTIONAL,
    format: [/^[a-zA-Z]{2,3}(-[a-zA-Z\d]{1,8})*$/, 'a language code such as en'],
  })
  language?: string | null;
}

@ObjectType()
export class ContentItem {
  @Output(String, "Within the application's folder.")
  path!: string;

  @Output(Number, 'Its size.')
  bytes!: number;

  @Output(String, 'In ISO 8601.')
  modifiedAt!: string;

  @Output(
    'int',
    'Differs once the file has changed. Pass it back, as `If-Match` or `version`, so as not to overwrite that.',
  )
  version!: number;

  @Output(MediaDetails, 'Null for anything but a media file that can be read.', IF_ANY)
  media!: MediaDetails | null;

  @Output([Rendition], 'Null for anything but an adaptive set that can be read.', IF_ANY)
  renditions!: Rendition[] | null;

  @Output([String], 'Why it, or some of it, cannot be played.')
  problems!: string[];

  @Output(PlayUrls, 'Where it plays.')
  urls!: PlayUrls;
}

@ObjectType()
export class ContentPage extends PageOf(ContentItem) {}

@ArgsType()
class ContentFilter {
  @Input(String, 'Only paths that start with this, such as `talks/`.', OPTIONAL)
  startsWith?: string | null;
}

@ArgsType()
export class ContentPageArgs extends Paged(ContentFilter) {}

@ArgsType()
export class ApplicationContentArgs extends ContentPageArgs {
  @Input(String, "The vhost's name.", NAME_RULES)
  vhost!: string;

  @Input(String, "The application's name.", NAME_RULES)
  application!: string;
}

@InputType()
export class SaveAdaptiveSetInput {
  @Input([Rendition], 'In the order in which playlists list them.', {
    maxItems: MAX_RENDITIONS,
    checks: [ArrayNotEmpty()],
  })
  renditions!: Rendition[];
}
