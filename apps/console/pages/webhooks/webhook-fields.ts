import type { Input } from '../../api/graphql';
import type { Fields, Option } from '../../forms/field';
import { ownerFields } from '../vhosts/owner-fields';

export function webhookFields(events: readonly Option<string>[]): Fields<Input<'UpdateWebhookInput'>> {
  return [
    { kind: 'text', name: 'url', label: 'URL', isRequired: true, placeholder: 'https://example.com/hooks/streams' },
    { kind: 'choices', name: 'events', label: 'Events', options: events, help: 'Tick none to be sent them all.' },
    {
      kind: 'toggle',
      name: 'isEnabled',
      label: 'Send events',
      help: 'What happens while this is off is not sent later.',
    },
  ];
}

export function newWebhookFields(
  events: readonly Option<string>[],
  vhosts?: readonly string[],
): Fields<Input<'CreateWebhookInput'>> {
  return [
    ...ownerFields(vhosts, 'Whose events it is sent. The vhost’s tenant does not see your webhook.'),
    ...webhookFields(events),
  ];
}
