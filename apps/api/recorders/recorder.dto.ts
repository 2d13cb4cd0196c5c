import { InputType, ObjectType } from '@nestjs/graphql';
import { DEFAULT_FILE_TEMPLATE } from '#libs/contract/file-template';
import { RECORD_MODES, RECORDING_FORMATS, type RecordingFormat, type RecordMode } from '#libs/contract/recording';
import { Input, Output } from '../schema/fields.js';
import { PageOf } from '../schema/paging.js';
import { IF_ANY, OPTIONAL, Resource } from '../schema/resource.js';

const STREAM = 'The name of the stream, which need not be published yet.';
const INSTANCE = "The application's instance.";
const FORMAT = '`mp4` or `flv`.';
const MODE = 'What becomes of a file that has the name already: `version`, `append` or `overwrite`.';
const PATH = "The file, in the application's folder. Null for the stream's name.";
const TEMPLATE = `Names the parts. Null for \`${DEFAULT_FILE_TEMPLATE}\`.`;
const SECONDS = 'A part ends at the first key frame after this long. 0 for no bound.';
const BYTES = 'A part ends at the first key frame after this much media. 0 for no bound.';
const SCHEDULE =
  'A part ends at the first key frame after each time of this cron expression, in UTC. Six fields start with seconds.';

@ObjectType()
export class Recorder extends Resource {
  @Output(String, STREAM)
  stream!: string;

  @Output(String, INSTANCE)
  instance!: string;

  @Output(String, FORMAT)
  format!: string;

  @Output(String, MODE)
  mode!: string;

  @Output(String, PATH, IF_ANY)
  path!: string | null;

  @Output(String, TEMPLATE, IF_ANY)
  fileTemplate!: string | null;

  @Output('int', SECONDS)
  segmentSeconds!: number;

  @Output(Number, BYTES)
  segmentBytes!: number;

  @Output(String, SCHEDULE, IF_ANY)
  segmentSchedule!: string | null;

  @Output(String, '`recording`, or `waiting` for a publisher.')
  state!: string;

  @Output(String, 'The recording that it is making.', IF_ANY)
  recordingId!: string | null;
}

@ObjectType()
export class RecorderPage extends PageOf(Recorder) {}

@InputType()
export class StartRecorderInput {
  @Input(String, STREAM, { max: 255 })
  stream!: string;

  @Input(String, INSTANCE, { isOptional: true, max: 255 })
  instance?: string;

  @Input(
    String,
    `${FORMAT} Left out, it is \`mp4\` unless the stream has the prefix \`flv:\` or the path ends in \`.flv\`.`,
    { isOptional: true, oneOf: RECORDING_FORMATS },
  )
  format?: RecordingFormat;

  @Input(String, MODE, { isOptional: true, oneOf: RECORD_MODES })
  mode?: RecordMode;

  @Input(String, PATH, { ...OPTIONAL, max: 255 })
  path?: string | null;

  @Input(String, TEMPLATE, { ...OPTIONAL, max: 255 })
  fileTemplate?: string | null;

  @Input('int', SECONDS, { isOptional: true })
  segmentSeconds?: number;

  @Input(Number, BYTES, { isOptional: true })
  segmentBytes?: number;

  @Input(String, SCHEDULE, { ...OPTIONAL, max: 255 })
  segmentSchedule?: string | null;
}
