import { InputType, ObjectType } from '@nestjs/graphql';
import { IsFQDN, isIP, ValidateBy } from 'class-validator';
import { Input, Output } from '../schema/fields.js';
import { PageOf } from '../schema/paging.js';
import { NAME_RULES, Resource } from '../schema/resource.js';

const ADDRESS = 'An IP address of the node, or `*` for all.';
const CONNECTION_LIMIT = 'Publishers and viewers at once, on each node. 0 for no limit.';
const DOMAINS = 'Host names that lead to this vhost on the shared streaming port.';
const HOST_PORTS = 'Streaming ports that lead to this vhost alone.';

const IsListenAddress = ValidateBy(
  { name: 'isListenAddress', validator: { validate: (value: unknown) => value === '*' || isIP(value) } },
  { message: 'must be an IP address or *' },
);
const AreHostNames = IsFQDN(
  { require_tld: false },
  { each: true, message: 'each item must be a host name, with no port' },
);

@ObjectType()
export class HostPort {
  @Output(String, ADDRESS)
  address!: string;

  @Output('int', 'A TCP port.')
  port!: number;
}

@ObjectType()
export class Vhost extends Resource {
  @Output(String, 'Unique on the server. It names the folder too, and cannot change.')
  name!: string;

  @Output('int', CONNECTION_LIMIT)
  connectionLimit!: number;

  @Output([String], DOMAINS)
  domains!: string[];

  @Output([HostPort], HOST_PORTS)
  hostPorts!: HostPort[];

  @Output([String], 'What connected nodes could not apply, such as a host port that is in use.')
  problems!: string[];
}

@ObjectType()
export class VhostPage extends PageOf(Vhost) {}

@InputType()
export class HostPortInput {
  @Input(String, ADDRESS, { checks: [IsListenAddress] })
  address!: string;

  @Input('int', 'A TCP port.', { min: 1, max: 65_535 })
  port!: number;
}

@InputType()
export class UpdateVhostInput {
  @Input('int', CONNECTION_LIMIT, { isOptional: true })
  connectionLimit?: number;

  @Input([String], DOMAINS, { isOptional: true, max: 253, checks: [AreHostNames] })
  domains?: string[];

  @Input([HostPortInput], HOST_PORTS, { isOptional: true })
  hostPorts?: HostPortInput[];
}

@InputType()
export class CreateVhostInput extends UpdateVhostInput {
  @Input(String, 'Unique on the server, whatever its case.', NAME_RULES)
  name!: string;
}
