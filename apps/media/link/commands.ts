import type { ApiMessage, NodeAnswer, NodeCommand } from '#libs/contract/link';
import { type ConnectionReport, isWithin } from '#libs/contract/report';
import type { Log } from '#libs/runtime/log';
import { postCaption } from '../captions/captioner.js';
import { Refusal, STATUSES } from '../gate/refusal.js';
import { StreamAddress } from '../gate/stream-address.js';
import type { Parts } from '../parts.js';
import { obeyAboutObjects } from '../shared-objects/object-desk.js';

/** Carries out a command from the API. Nothing outside its scope is shown or touched. */
export function obey(command: NodeCommand, { gate: { connections }, relays }: Parts): ConnectionReport[] {
  if ('sourceId' in command) return (relays.pulls.obey(command), relays.repeaters.obey(command), []);
  if (command.name === 'disconnect') {
    const connection = connections.get(command.connectionId);
    if (!connection || !isWithin(connection.address.scope, command.scope)) return [];
    connection.bar('It was disconnected through the API.');
    return [connection.toReport()];
  }
  const found: ConnectionReport[] = [];
  for (const connection of connections.values()) {
    if (found.length >= command.take) break;
    if (connection.id > command.afterId && isWithin(connection.address.scope, command.scope))
      found.push(connection.toReport());
  }
  return found;
}

type Order = Extract<ApiMessage, { type: `${string}Command` }>;
type Answer = Omit<NodeAnswer, 'type' | 'id'>;

async function carryOut(message: Order, parts: Parts): Promise<Answer> {
  const { configuration, hub, contentDesk, recording, transcoding } = parts;
  if (message.type === 'contentCommand') {
    const { command } = message;
    return command.name === 'readContent'
      ? { piece: await contentDesk.read(command) }
      : { items: await contentDesk.obey(command) };
  }
  if (message.type === 'recordingCommand') return { recordings: await recording.desk.obey(message.command) };
  if (message.type === 'sharedObjectCommand') return { sharedObjects: await obeyAboutObjects(message.command, parts) };
  if (message.type === 'transcoderCommand') return { transcoder: await transcoding.obey(message.command) };
  const { command } = message;
  postCaption(hub.find(StreamAddress.commanded(configuration, command)), command);
  return {};
}

/** For the commands that take time, or may be refused. */
export async function obeyInTime(message: Order, parts: Parts, log: Log): Promise<Answer> {
  try {
    return await carryOut(message, parts);
  } catch (error) {
    if (error instanceof Refusal) return { refusal: { status: STATUSES[error.reason], message: error.message } };
    log.error({ command: message.command.name, err: error }, 'A command failed.');
    return { refusal: { status: 500, message: "An internal error. The node's log has the cause." } };
  }
}
