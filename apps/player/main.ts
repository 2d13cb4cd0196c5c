import { Controls } from './controls/controls';
import { byId } from './elements';
import { nameEmbedder, readGiven, streamName } from './given';
import { refusal, show } from './notices';
import { Viewing } from './viewing';

show({ state: 'loading' });
const name = streamName() || 'Player';
document.title = name;
for (const id of ['name', 'card-name']) byId(id, HTMLElement).textContent = name;

const given = readGiven();
if ('reason' in given) {
  show(refusal(given));
} else {
  nameEmbedder(given);
  void new Viewing(given, new Controls(given)).watch();
}
