import { InputType } from '@nestjs/graphql';
import { MAX_CAPTION_SECONDS, MAX_CAPTION_TEXT } from '#libs/contract/captions';
import { LANGUAGE_RULES } from '../applications/captions.dto.js';
import { Input } from '../schema/fields.js';
import { LINES_RULES, OPTIONAL } from '../schema/resource.js';

@InputType()
export class PostCaptionInput {
  @Input(String, 'Plain text, on one line or several. Empty to clear the screen.', {
    ...LINES_RULES,
    min: 0,
    max: MAX_CAPTION_TEXT,
  })
  text!: string;

  @Input(String, "When left out, the first of the application's `captions.liveLanguages`.", {
    ...OPTIONAL,
    ...LANGUAGE_RULES,
  })
  language?: string | null;

  @Input('float', 'When left out, it shows until the next one.', { ...OPTIONAL, min: 0.1, max: MAX_CAPTION_SECONDS })
  durationSeconds?: number | null;

  @Input(String, '`_definst_` when left out.', OPTIONAL)
  instance?: string | null;
}
