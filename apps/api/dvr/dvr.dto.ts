import { InputType, ObjectType } from '@nestjs/graphql';
import { PlayUrls } from '../content/content.dto.js';
import { Input, Output } from '../schema/fields.js';
import { PageOf } from '../schema/paging.js';
import { TIME_RULES } from '../schema/resource.js';

@ObjectType()
export class DvrStore {
  @Output(String, 'Unique in the application.')
  id!: string;

  @Output(String, 'The node that has it.')
  node!: string;

  @Output(String, "The application's instance.")
  instance!: string;

  @Output(String, "The stream's name.")
  stream!: string;

  @Output('int', "From 0. The stream's name plays the highest, and `name.N` any.")
  number!: number;

  @Output(Boolean, 'Whether its stream is live.')
  isGrowing!: boolean;

  @Output(Number, "Where what is left of it starts, from the store's beginning.")
  startMs!: number;

  @Output(String, 'The same as a time, in ISO 8601.')
  startedAt!: string;

  @Output(Number, 'Of what is left, without the breaks.')
  durationMs!: number;

  @Output(Number, 'On disk.')
  bytes!: number;

  @Output(PlayUrls, 'Where it plays.')
  urls!: PlayUrls;
}

@ObjectType()
export class DvrStorePage extends PageOf(DvrStore) {}

@InputType()
export class ExportDvrInput {
  @Input(
    Number,
    "From the store's beginning. The file starts at the key frame that opens that segment. Left out, the oldest point.",
    { isOptional: true },
  )
  startMs?: number;

  @Input(String, 'In place of `startMs`: a time.', { ...TIME_RULES, isOptional: true })
  startAt?: string;

  @Input(Number, 'Left out, to the end.', { isOptional: true, min: 1 })
  durationMs?: number;

  @Input(String, "The file, in the application's folder. If that name is taken, it gets a number.", {
    isOptional: true,
    max: 255,
  })
  path?: string;
}
