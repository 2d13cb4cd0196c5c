import { expect, it } from 'vitest';
import { answerChallenges } from './login.js';

it("gives RFC 2069's example, as its erratum has it, in preference to Basic", () => {
  const challenges = [
    'Basic realm="x"',
    'Digest realm="testrealm@host.com", nonce="dcd98b7102dd2f0e8b11d0f600bfb0c093"',
  ];
  const authorize = answerChallenges(challenges, { username: 'Mufasa', password: 'CircleOfLife' });
  expect(authorize('GET', '/dir/index.html')).toContain('response="1949323746fe6a43ef61f9606e7febea"');
});
