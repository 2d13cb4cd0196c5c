import { defineModule } from 'millrace/sdk';

export default defineModule({
  description: 'Lets each ticket watch on only so many screens. A new one takes the place of the oldest.',
  isForTenants: true,
  properties: {
    parameter: { type: 'string', default: 'ticket', description: 'The parameter of the URL that has the ticket.' },
    screens: { type: 'number', default: 1, description: 'How many may watch with one ticket.' },
  },

  onPlay({ query }, { properties: { parameter } }) {
    return query[parameter] ? undefined : { refuse: `The URL has no ${parameter}.` };
  },

  async onViewerStart({ query }, application) {
    const { parameter, screens } = application.properties;
    const ticket = query[parameter];
    const sharing = (await application.connections()).filter((each) => ticket && each.query[parameter] === ticket);
    for (const { id } of sharing.slice(0, -screens))
      await application.disconnect(id, 'The ticket is in use elsewhere.');
  },
});
