import { ArgsType, ObjectType } from '@nestjs/graphql';
import { Input, Output } from '../schema/fields.js';
import { Paged, PageOf } from '../schema/paging.js';
import { IF_ANY, NAME_RULES, OPTIONAL, TIME_RULES } from '../schema/resource.js';

const PERIODS = ['hour', 'day', 'month'] as const;

@ObjectType()
export class Usage {
  @Output(String, 'When the period began, in UTC.')
  period!: string;

  @Output(String, "The vhost's name.")
  vhost!: string;

  @Output(String, 'Tells apart two vhosts that had one name at different times.')
  vhostId!: string;

  @Output(String, 'Null in a total for the vhost.', IF_ANY)
  application!: string | null;

  @Output(Number, 'Received from clients.')
  bytesIn!: number;

  @Output(Number, 'Sent to clients.')
  bytesOut!: number;

  @Output(Number, "The sum of all viewers' time.")
  viewerSeconds!: number;

  @Output(
    Number,
    "The most publishers and viewers at once. With several nodes, the sum of each one's peak in that hour.",
  )
  peakConnections!: number;
}

@ObjectType()
export class UsagePage extends PageOf(Usage) {}

@ArgsType()
export class UsageFilter {
  @Input(String, 'Only this vhost, even if it has been deleted.', { ...NAME_RULES, ...OPTIONAL })
  vhost?: string | null;

  @Input(String, 'Only this application.', { ...NAME_RULES, ...OPTIONAL })
  application?: string | null;

  @Input(String, 'Only hours that begin at this time or later.', { ...TIME_RULES, ...OPTIONAL })
  from?: string | null;

  @Input(String, 'Only hours that begin before this time.', { ...TIME_RULES, ...OPTIONAL })
  to?: string | null;

  @Input(String, 'What a row covers. An hour when left out.', { ...OPTIONAL, oneOf: PERIODS })
  period?: (typeof PERIODS)[number] | null;

  @Input(String, 'A row for each application, which is the default, or each vhost.', {
    ...OPTIONAL,
    oneOf: ['application', 'vhost'],
  })
  groupBy?: 'application' | 'vhost' | null;
}

@ArgsType()
export class UsagePageArgs extends Paged(UsageFilter) {}
