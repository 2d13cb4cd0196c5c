import { defineModule } from 'millrace/sdk';

const MAX_NAME_LENGTH = 40;
const MAX_LINE_LENGTH = 500;

/** The first parameter of `connect`. */
function nameOf({ params: [name] = [] }: { params?: readonly unknown[] }): string | undefined {
  return typeof name === 'string' ? name.slice(0, MAX_NAME_LENGTH) : undefined;
}

export default defineModule({
  description: 'A chat for RTMP clients, with a room for each instance.',
  isForTenants: true,

  // Clients may see who is there, and only this module writes it.
  async onConnect({ clientId }, application) {
    if (clientId) await application.setSharedObjectAccess(clientId, { read: ['people'], write: [] });
  },

  async onDisconnect({ clientId, instance }, application) {
    await application.sharedObject('people', { instance }).change({ [clientId]: undefined });
  },

  methods: {
    async enter(_, client, application) {
      const [name, { clientId, instance, admittedAs }] = [nameOf(client), client];
      if (!name || !admittedAs) return false;
      await application.sharedObject('people', { instance }).change({ [clientId]: name });
      return true;
    },

    async say([line], client, application) {
      const name = nameOf(client);
      if (!name || !client.admittedAs || typeof line !== 'string') return false;
      await application.broadcast(client.instance, 'onLine', [name, line.slice(0, MAX_LINE_LENGTH)]);
      return true;
    },
  },
});
