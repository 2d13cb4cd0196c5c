import { ArgsType, ObjectType } from '@nestjs/graphql';
import { type Job as JobReport, JOB_STATES, JOB_TYPES, RECORDING_STATES } from '#libs/contract/recording';
import { PlayUrls } from '../content/content.dto.js';
import { Input, Output } from '../schema/fields.js';
import { PageOf } from '../schema/paging.js';
import { IF_ANY, NAME_RULES, OPTIONAL } from '../schema/resource.js';
import { VhostPageArgs } from '../vhosts/vhost.dto.js';

@ObjectType()
export class Job {
  @Output(String, 'Unique on the server.')
  id!: string;

  @Output(String, 'The recording that it works on.')
  recordingId!: string;

  @Output(String, `One of ${JOB_TYPES.join(', ')}.`)
  type!: string;

  @Output(String, `One of ${JOB_STATES.join(', ')}.`)
  state!: string;

  @Output(String, 'The node that runs it.')
  node!: string;

  @Output('int', 'How often it has begun.')
  attempts!: number;

  @Output('int', 'How far the present attempt has got.')
  percent!: number;

  @Output(String, 'Why it failed last, or was skipped.', IF_ANY)
  reason!: string | null;

  @Output(String, 'In ISO 8601.')
  updatedAt!: string;
}

@ObjectType()
export class JobPage extends PageOf(Job) {}

@ArgsType()
export class JobPageArgs extends VhostPageArgs {
  @Input(String, 'Only jobs in this state.', { ...OPTIONAL, oneOf: JOB_STATES })
  state?: JobReport['state'] | null;

  @Input(String, 'Only jobs of this type.', { ...OPTIONAL, oneOf: JOB_TYPES })
  type?: JobReport['type'] | null;
}

@ObjectType()
export class Recording {
  @Output(String, 'Unique, and sorts by time.')
  id!: string;

  @Output(String, `One of ${RECORDING_STATES.join(', ')}. One that failed could not be finished, and keeps its file.`)
  state!: string;

  @Output(String, 'The node that has its file.')
  node!: string;

  @Output(String, "The vhost's name.")
  vhost!: string;

  @Output(String, "The application's name, when it was made.")
  application!: string;

  @Output(String, "The application's instance.")
  instance!: string;

  @Output(String, "The stream's name.")
  stream!: string;

  @Output(String, 'The recorder that made it. Null for a stream type or an export.', IF_ANY)
  recorderId!: string | null;

  @Output(String, '`mp4` or `flv`.')
  format!: string;

  @Output(String, "Its file in the application's folder. It changes when a later recording takes the name.")
  path!: string;

  @Output(String, 'In ISO 8601.')
  startedAt!: string;

  @Output(Number, 'So far.')
  durationSeconds!: number;

  @Output(Number, "Its file's size.")
  bytes!: number;

  @Output(String, 'Why it ended before its stream did.', IF_ANY)
  problem!: string | null;

  @Output(PlayUrls, 'Where it plays once it is finished, through an on-demand application with the same folder.')
  urls!: PlayUrls;

  @Output(String, "The API's path for its file.")
  downloadPath!: string;

  @Output(String, "The API's path for its poster.", IF_ANY)
  posterPath!: string | null;

  @Output(String, 'Its URL in the bucket.', IF_ANY)
  uploadedTo!: string | null;

  @Output(String, 'When retention deletes it, in ISO 8601.', IF_ANY)
  expiresAt!: string | null;

  @Output([Job], 'In the order in which they were made.')
  jobs!: Job[];
}

@ObjectType()
export class RecordingPage extends PageOf(Recording) {}

@ArgsType()
export class RecordingPageArgs extends VhostPageArgs {
  @Input(String, "Only this application's. It needs `vhost`, unless the caller is a tenant.", {
    ...NAME_RULES,
    ...OPTIONAL,
  })
  application?: string | null;

  @Input(String, "Only this stream's.", OPTIONAL)
  stream?: string | null;

  @Input(String, 'Only those in this state.', { ...OPTIONAL, oneOf: RECORDING_STATES })
  state?: (typeof RECORDING_STATES)[number] | null;
}
