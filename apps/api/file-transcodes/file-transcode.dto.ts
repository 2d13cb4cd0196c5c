import { InputType, ObjectType } from '@nestjs/graphql';
import { Input, Output } from '../schema/fields.js';
import { PageOf } from '../schema/paging.js';
import { NAME_RULES, Resource } from '../schema/resource.js';

const PATH = "The source file, in the application's folder.";
const TEMPLATE = "The name of a built-in template, or of one of the vhost's.";

@ObjectType({ description: 'The job of transcoding one file to a ladder.' })
export class FileTranscode extends Resource {
  @Output(String, 'The node that does it, and has what it makes.')
  node!: string;

  @Output(String, PATH)
  path!: string;

  @Output(String, `${TEMPLATE} The job keeps it as it was at the start.`)
  template!: string;

  @Output(String, '`waiting`, `running`, `retrying`, `done` or `failed`.')
  state!: string;

  @Output('int', 'How much is done.')
  percent!: number;

  @Output('int', 'How often it has been tried.')
  attempts!: number;

  @Output(String, 'Why the last try failed.', { isNullable: true })
  reason!: string | null;

  @Output([String], 'The renditions and SMIL files that it made.')
  outputs!: string[];

  @Output(String, 'In ISO 8601.')
  updatedAt!: string;
}

@ObjectType()
export class FileTranscodePage extends PageOf(FileTranscode) {}

@InputType()
export class StartFileTranscodeInput {
  @Input(String, PATH)
  path!: string;

  @Input(String, TEMPLATE, NAME_RULES)
  template!: string;
}
