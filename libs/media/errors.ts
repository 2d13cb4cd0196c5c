/** Input that breaks its format's rules. The message names the cause and may be shown to the sender. */
export class MalformedInput extends Error {
  override name = 'MalformedInput';
}

/** Input that is past a limit. The message names the limit. */
export class LimitExceeded extends Error {
  override name = 'LimitExceeded';
}

/** Well-formed input that Millrace cannot carry. */
export class UnsupportedInput extends Error {
  override name = 'UnsupportedInput';

  /** @param subject the codec's name, where a codec is the cause. */
  constructor(
    message: string,
    readonly subject?: string,
  ) {
    super(message);
  }
}

/** Tells the sender's faults from ours. */
export function isInputError(error: unknown): error is MalformedInput | LimitExceeded | UnsupportedInput {
  return error instanceof MalformedInput || error instanceof LimitExceeded || error instanceof UnsupportedInput;
}
