import type { CreateApplicationInput } from '../applications/application.dto.js';
import type { CreateChannelInput } from '../channels/channel.dto.js';
import type { CreatePublisherInput } from '../publishers/publisher.dto.js';
import type { CreatePushTargetInput } from '../push-targets/push-target.dto.js';
import type { CreateSourceInput } from '../sources/source.dto.js';
import type { CreateStreamTypeInput } from '../stream-types/stream-type.dto.js';
import type { CreateTranscoderTemplateInput } from '../transcoder-templates/template.dto.js';
import type { CreateUserInput } from '../users/user.dto.js';
import type { CreateVhostInput } from '../vhosts/vhost.dto.js';

export interface Choices {
  readonly content: 'copy' | 'link';
  /** Of sources and push targets. */
  readonly relays: 'started' | 'stopped';
  /** That of the schedules' times. */
  readonly timeZone: string;
}

/** A request to the API, not yet checked, and the file that it comes from. */
export interface Planned<Input> {
  readonly file: string;
  readonly input: Input;
}

export interface ApplicationPlan extends Planned<CreateApplicationInput> {
  readonly wowzaName: string;
  /** Its own file could not be read, so all but its name is a guess. */
  readonly isUnread: boolean;
  readonly stopReasons: string[];
  readonly publishers: Planned<CreatePublisherInput>[];
  readonly sources: Planned<CreateSourceInput>[];
  readonly pushTargets: Planned<CreatePushTargetInput>[];
  readonly channels: Planned<CreateChannelInput>[];
}

/** A file to copy, or a folder to link to. */
export interface Transfer {
  readonly source: string;
  /** Inside the vhost's folder. */
  readonly place: string;
  readonly isLink: boolean;
  readonly bytes: number;
}

export interface VhostPlan extends Planned<CreateVhostInput> {
  readonly applications: ApplicationPlan[];
  readonly templates: Planned<CreateTranscoderTemplateInput>[];
  /** By place. */
  readonly transfers: Map<string, Transfer>;
}

export interface Plan {
  readonly streamTypes: Planned<CreateStreamTypeInput>[];
  readonly vhosts: VhostPlan[];
  readonly users: Planned<CreateUserInput>[];
}
