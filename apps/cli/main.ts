#!/usr/bin/env node
import { builtFile } from '#libs/runtime/built';
import { CodeCache } from './code-cache.js';

const cache = new CodeCache(builtFile('code-cache'));
// The build starts a server once with this set, so that the cache has all that a start runs.
if (process.env.MILLRACE_WRITES_CODE_CACHE === '1') process.on('exit', () => cache.write());
cache.load(builtFile('server/program.cjs'));
