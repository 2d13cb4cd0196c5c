import { ArgsType, InputType, ObjectType } from '@nestjs/graphql';
import { Input, Output } from '../schema/fields.js';
import { PageOf } from '../schema/paging.js';
import { NAME_RULES, OPTIONAL, Resource, TIME_RULES } from '../schema/resource.js';
import { type Edition, EDITIONS } from './licence-key.js';

const CONNECTIONS = 'Publishers and viewers at once. 0 for no limit.';
const STREAMS = 'Publishers at once. 0 for no limit.';
const BURST = 'How far past either limit clients are still let in, with a warning.';
const ADD_ONS = 'How many of each add-on.';
const UNENFORCED = "It is added up for the operator's own use, and limits nothing.";
const COUNT = { isOptional: true, max: 1_000_000 };

@ObjectType()
@InputType('AddOnsInput')
export class AddOns {
  @Input('int', 'Transcoder channels.', COUNT)
  transcoder?: number;

  @Input('int', `DVR streams. ${UNENFORCED}`, COUNT)
  dvr?: number;

  @Input('int', `DRM streams. ${UNENFORCED}`, COUNT)
  drm?: number;
}

@ObjectType()
export class Licence extends Resource {
  @Output(String, "The key's first and last five characters.")
  key!: string;

  @Output(String, 'Null for the whole server.', { isNullable: true })
  vhost!: string | null;

  @Output(String, 'Null for a key that only brings add-ons.', { isNullable: true })
  edition!: string | null;

  @Output(String, 'Null for never.', { isNullable: true })
  expiresAt!: string | null;

  @Output('int', CONNECTIONS)
  connections!: number;

  @Output('int', STREAMS)
  streams!: number;

  @Output('int', BURST)
  burstPercent!: number;

  @Output(AddOns, ADD_ONS)
  addOns!: AddOns;
}

@ObjectType()
export class LicencePage extends PageOf(Licence) {}

@ObjectType()
export class Entitlement {
  @Output(String, '`unlicensed`, which limits nothing; `valid`; or `expired`, which refuses new connections.')
  state!: string;

  @Output(Number, CONNECTIONS)
  connections!: number;

  @Output(Number, 'The same, with the burst zone.')
  burstConnections!: number;

  @Output(Number, STREAMS)
  streams!: number;

  @Output(Number, 'The same, with the burst zone.')
  burstStreams!: number;

  @Output(AddOns, ADD_ONS)
  addOns!: AddOns;
}

@ObjectType()
export class IssuedLicenceKey {
  @Output(String, 'Install it for a vhost or the server. It is shown only this once.')
  key!: string;
}

@InputType()
export class IssueLicenceKeyInput {
  @Input(String, 'Sets the defaults of the other fields. Leave it out for a key that only brings add-ons.', {
    ...OPTIONAL,
    oneOf: EDITIONS,
  })
  edition?: Edition | null;

  @Input(String, "Overrides the edition's term. Null for never.", { ...TIME_RULES, ...OPTIONAL })
  expiresAt?: string | null;

  @Input('int', CONNECTIONS, { isOptional: true })
  connections?: number;

  @Input('int', STREAMS, { isOptional: true })
  streams?: number;

  @Input('int', BURST, { isOptional: true, max: 1000 })
  burstPercent?: number;

  @Input(AddOns, ADD_ONS, { isOptional: true })
  addOns?: AddOns;
}

@InputType()
export class InstallLicenceInput {
  @Input(String, 'A key that this server issued.', { format: [/^[\w.\s-]+$/, 'a licence key'] })
  key!: string;

  @Input(String, 'Left out, it is for the whole server.', { ...NAME_RULES, ...OPTIONAL })
  vhost?: string | null;
}

@ArgsType()
export class EntitlementArgs {
  @Input(String, "Left out, the server's, or a tenant's own.", { ...NAME_RULES, ...OPTIONAL })
  vhost?: string | null;
}
