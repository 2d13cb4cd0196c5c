import { ArgsType, InputType, ObjectType } from '@nestjs/graphql';
import { IsFQDN, isIP, ValidateBy } from 'class-validator';
import { readPortRange } from '#libs/contract/relays';
import { Input, Output } from '../schema/fields.js';
import { Paged, PageOf } from '../schema/paging.js';
import { IF_ANY, NAME_RULES, OPTIONAL, VersionedResource } from '../schema/resource.js';
import { ACCESS_LOG, AccessLogSettings } from '../settings/access-log.dto.js';

const ADDRESS = 'An IP address of the node, or `*` for all.';
const CONNECTION_LIMIT = 'Publishers and viewers at once, on all nodes together. 0 for no limit.';
const PUBLISHER_LIMIT = 'Publishers at once, on all nodes together. 0 for no limit.';
const BANDWIDTH_LIMIT =
  'No viewer is let in who would take the outgoing rate past it, on all nodes together. 0 for no limit.';
const STORAGE_LIMIT = "Once the vhost's folder is this large, nothing more is written to it. 0 for no limit.";
const IDLE_TIMEOUT =
  "A client that neither sends nor takes media for this long is disconnected. 0 for the node's limit.";
const IS_RUNNING = 'Stopping it ends its connections and closes its ports.';
const DOMAINS = 'Host names that lead to this vhost on the shared streaming port.';
const HOST_PORTS = 'Streaming ports that lead to this vhost alone.';

const SOURCE_PORTS = "The ports on which its tenant's sources may listen, each as `10000` or `10000-10099`.";
const TRUSTED_FILES =
  "Whether its `.stream` and `.sdp` files are the operator's, and so may name any address. A tenant then cannot upload one.";
const ArePortRanges = ValidateBy(
  { name: 'arePortRanges', validator: { validate: (value: unknown) => readPortRange(String(value)) !== undefined } },
  { each: true, message: 'each item must be a port or a range, such as "10000" or "10000-10099"' },
);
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
export class Vhost extends VersionedResource {
  @Output(String, 'Unique on the server. It names the folder too, and cannot change.')
  name!: string;

  @Output('int', CONNECTION_LIMIT)
  connectionLimit!: number;

  @Output([String], DOMAINS)
  domains!: string[];

  @Output([HostPort], HOST_PORTS)
  hostPorts!: HostPort[];

  @Output([String], SOURCE_PORTS)
  sourcePorts!: string[];

  @Output(Boolean, TRUSTED_FILES)
  hasTrustedFiles!: boolean;

  @Output([String], 'What connected nodes could not apply, such as a host port that is in use.')
  problems!: string[];

  @Output(Boolean, IS_RUNNING)
  isRunning!: boolean;

  @Output('int', PUBLISHER_LIMIT)
  publisherLimit!: number;

  @Output(Number, BANDWIDTH_LIMIT)
  bandwidthLimitBitsPerSecond!: number;

  @Output(Number, STORAGE_LIMIT)
  storageLimitBytes!: number;

  @Output('int', IDLE_TIMEOUT)
  idleTimeoutSeconds!: number;

  @Output(AccessLogSettings, ACCESS_LOG)
  accessLog!: AccessLogSettings;

  @Output(Number, 'The size of its folder on the fullest node. Measured only while it has a limit.', IF_ANY)
  storageBytes!: number | null;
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

  @Input([String], SOURCE_PORTS, { isOptional: true, checks: [ArePortRanges] })
  sourcePorts?: string[];

  @Input(Boolean, TRUSTED_FILES, { isOptional: true })
  hasTrustedFiles?: boolean;

  @Input(Boolean, IS_RUNNING, { isOptional: true })
  isRunning?: boolean;

  @Input('int', PUBLISHER_LIMIT, { isOptional: true })
  publisherLimit?: number;

  @Input(Number, BANDWIDTH_LIMIT, { isOptional: true })
  bandwidthLimitBitsPerSecond?: number;

  @Input(Number, STORAGE_LIMIT, { isOptional: true })
  storageLimitBytes?: number;

  @Input('int', IDLE_TIMEOUT, { isOptional: true, max: 86_400 })
  idleTimeoutSeconds?: number;

  @Input(AccessLogSettings, ACCESS_LOG, { isOptional: true })
  accessLog?: AccessLogSettings;
}

@InputType()
export class CreateVhostInput extends UpdateVhostInput {
  @Input(String, 'Unique on the server, whatever its case.', NAME_RULES)
  name!: string;
}

@ArgsType()
class VhostFilter {
  @Input(String, "Only this vhost's.", { ...NAME_RULES, ...OPTIONAL })
  vhost?: string | null;
}

@ArgsType()
export class VhostPageArgs extends Paged(VhostFilter) {}
