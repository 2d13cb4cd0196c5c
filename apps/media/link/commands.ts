import type { NodeCommand } from '#libs/contract/link';
import { type ConnectionReport, isWithin } from '#libs/contract/report';
import type { Gate } from '../gate/gate.js';

/** Carries out a command from the API. Nothing outside its scope is shown or touched. */
export function obey(command: NodeCommand, { connections }: Gate): ConnectionReport[] {
  if (command.name === 'disconnect') {
    const connection = connections.get(command.connectionId);
    if (!connection || !isWithin(connection.address.scope, command.scope)) return [];
    connection.isBarred = true;
    connection.disconnect('It was disconnected through the API.');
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
