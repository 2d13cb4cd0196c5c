import { PUSH_SCHEMES, readRelayUrl, SOURCE_SCHEMES } from '#libs/contract/relay-url';
import { randomSecret } from '#libs/runtime/secrets';
import type { ApplicationOwner } from '../../applications/owner.js';
import { readStreamNames, streamNameOf } from '../../applications/stream-names.js';
import { CreateChannelInput } from '../../channels/channel.dto.js';
import { ChannelsService } from '../../channels/channels.service.js';
import { LOCAL_NODE, NodeEntity } from '../../nodes/node.entity.js';
import { newNode } from '../../nodes/nodes.service.js';
import { CreatePushTargetInput } from '../../push-targets/push-target.dto.js';
import { PushTargetsService } from '../../push-targets/push-targets.service.js';
import { RelayEntity } from '../../relays/relay.entity.js';
import { CreateSourceInput } from '../../sources/source.dto.js';
import { SourcesService } from '../../sources/sources.service.js';
import type { ApplicationPlan, Planned } from '../plan.js';
import { editIn, type Owner, whose } from './owner.js';

const KINDS = {
  source: { stored: 'source', noun: 'source' },
  'push-target': { stored: 'push', noun: 'push target' },
  channel: { stored: 'channel', noun: 'channel' },
} as const;

interface RelayInput {
  stream: string;
  instance?: string;
  name?: string | null;
  url?: string | null;
  isStarted?: boolean;
}

interface RelayService<Input> {
  create(whose: ApplicationOwner, input: Input): Promise<unknown>;
  update(whose: ApplicationOwner, id: string, input: Input): Promise<unknown>;
}

export async function applyRelays(owner: Owner, { sources, pushTargets, channels }: ApplicationPlan): Promise<void> {
  const { manager, services } = owner.session;
  // Each is given to a node. Before a first start there is none, and `millrace start` takes this one over.
  if (sources.length + channels.length > 0 && !(await manager.exists(NodeEntity))) {
    await manager.insert(NodeEntity, newNode(LOCAL_NODE, randomSecret(32), null));
  }
  for (const each of sources) await applyRelay(owner, 'source', CreateSourceInput, services.get(SourcesService), each);
  for (const each of channels)
    await applyRelay(owner, 'channel', CreateChannelInput, services.get(ChannelsService), each);
  for (const each of pushTargets) {
    await applyRelay(owner, 'push-target', CreatePushTargetInput, services.get(PushTargetsService), each);
  }
}

async function applyRelay<Input extends RelayInput>(
  owner: Owner,
  kind: keyof typeof KINDS,
  type: new () => Input,
  service: RelayService<Input>,
  { file, input: given }: Planned<Input>,
): Promise<void> {
  const { session, application } = owner;
  const { stored, noun } = KINDS[kind];
  const subject = `${application.name}: The ${given.isStarted ? '' : 'stopped '}${noun} of ${given.stream}`;
  const isCarried = await session.carry(file, subject, editIn(owner, kind, streamNameOf(given.stream)), async () => {
    const input = await session.checked(type, given);
    const where = { applicationId: application.id, kind: stored, ...readStreamNames(input) };
    const rows = await session.manager.findBy(RelayEntity, where);
    // A stream may have several push targets.
    const present = rows.find(({ settings }) => stored !== 'push' || isSameTarget(settings, input));
    if (!present) return service.create(whose(owner), input);
    return session.rewrite(
      () => session.manager.findOneBy(RelayEntity, { id: present.id }),
      () => service.update(whose(owner), present.id, input),
    );
  });
  if (!isCarried || !given.isStarted || kind === 'channel') return;
  const peer = given.url
    ? readRelayUrl(given.url, [...SOURCE_SCHEMES, ...PUSH_SCHEMES]).authority
    : 'what its file names';
  const deed = kind === 'source' ? `pulls ${given.stream} from ${peer}` : `sends ${given.stream} to ${peer}`;
  session.report.needsPerson(
    file,
    `${application.name}: A node that runs it ${deed}. --relays stopped holds that back.`,
  );
}

function isSameTarget(settings: RelayEntity['settings'], { name, url }: RelayInput): boolean {
  return ('url' in settings && settings.url === url) || (Boolean(name) && 'name' in settings && settings.name === name);
}
