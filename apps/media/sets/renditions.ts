import type { Library } from '../content/library.js';
import { Refusal } from '../gate/refusal.js';
import type { StreamAddress } from '../gate/stream-address.js';
import type { Keeper } from '../repeater/keeper.js';
import { type Choice, readChoice } from '../segments/choice.js';
import type { Member } from '../segments/programme.js';

export interface Rendition extends Pick<Member, 'choice' | 'number' | 'declaredBitsPerSecond' | 'language'> {
  readonly address: StreamAddress;
}

/** Those that a set lists, or else the one stream or file that the address names. */
export async function renditionsOf(
  address: StreamAddress,
  choice: Choice,
  { library, keeper }: { library: Library; keeper: Keeper },
  mayBeStale = false,
): Promise<Rendition[]> {
  if (!address.isSet) return [{ address, choice }];
  const { entries, folder } = await keeper.setOf(address, mayBeStale);
  return Promise.all(
    entries.map(async ({ source, bitsPerSecond, isAudioOnly, language }, number) => {
      const [path = '', query = ''] = source.split('?');
      try {
        return {
          address: await library.locate(address, folder, path, mayBeStale),
          choice: { ...readChoice(new URLSearchParams(query)), ...(isAudioOnly && { isAudioOnly }), ...choice },
          number,
          declaredBitsPerSecond: bitsPerSecond,
          language,
        };
      } catch (error) {
        if (!(error instanceof Refusal) || error.reason !== 'badName') throw error;
        throw new Refusal('unplayable', `Cannot play "${address.name}". In rendition ${number + 1}: ${error.message}`);
      }
    }),
  );
}
