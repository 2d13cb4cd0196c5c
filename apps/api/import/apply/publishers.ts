import { CreatePublisherInput } from '../../publishers/publisher.dto.js';
import { PublisherEntity, secretsOf } from '../../publishers/publisher.entity.js';
import { PublishersService } from '../../publishers/publishers.service.js';
import type { ApplicationPlan } from '../plan.js';
import { listed } from '../report.js';
import { editIn, type Owner, whose } from './owner.js';

export async function applyPublishers(owner: Owner, plan: ApplicationPlan): Promise<void> {
  const { session, application } = owner;
  const service = session.services.get(PublishersService);
  const rows = await session.manager.findBy(PublisherEntity, { applicationId: application.id });
  for (const { file, input: given } of plan.publishers) {
    const { username } = given;
    const present = rows.find((row) => row.username === username)?.account;
    await session.carry(
      file,
      `${application.name}: The login ${username}`,
      editIn(owner, 'publisher', username),
      async () => {
        const input = await session.checked(CreatePublisherInput, given);
        if (!present) return service.create(whose(owner), input);
        const { password, mayPublish, mayPlay } = input;
        const hasRights = present.mayPublish === mayPublish && present.mayPlay === mayPlay;
        if (hasRights && present.digestSecret === secretsOf(input).digestSecret) return undefined;
        return service.update(whose(owner), username, { password, mayPublish, mayPlay });
      },
    );
  }
  const others = rows
    .map((row) => row.username)
    .filter((name) => !plan.publishers.some(({ input }) => input.username === name));
  if (others.length > 0) {
    session.report.needsPerson(plan.file, `${application.name}: It keeps logins that Wowza lacks: ${listed(others)}.`);
  }
}
