import { Injectable } from '@nestjs/common';
import type { CaptionCommand } from '#libs/contract/captions';
import type { ApplicationOwner } from '../applications/owner.js';
import { audit } from '../audit/audit.js';
import { Database } from '../database/database.js';
import { Problem } from '../http/problem.js';
import { findStream } from '../live/find-stream.js';
import { firstAnswer } from '../nodes/first-answer.js';
import { Fleet } from '../nodes/fleet.js';
import { withPlainLineEnds } from '../schema/resource.js';
import type { PostCaptionInput } from './caption.dto.js';

@Injectable()
export class CaptionsService {
  constructor(
    private readonly database: Database,
    private readonly fleet: Fleet,
  ) {}

  async post(owner: ApplicationOwner, stream: string, input: PostCaptionInput): Promise<void> {
    const { instance, language = null, durationSeconds = null } = input;
    const { address, nodes, isOnEdge } = await findStream(this.database.reader, this.fleet, owner, {
      stream,
      instance,
    });
    if (isOnEdge) throw new Problem(409, "An edge passes on its origin's captions. Post them there.");
    const text = withPlainLineEnds(input.text);
    const command: CaptionCommand = { name: 'postCaption', ...address, text, language, durationSeconds };
    await firstAnswer(nodes, (node) => node.request({ type: 'captionCommand', command }));
    const target = `${owner.vhost}/${owner.application}/${address.stream}`;
    await this.database.transaction((manager) =>
      audit(manager, owner.caller, { action: 'caption.post', target, vhostId: address.vhostId, input }),
    );
  }
}
